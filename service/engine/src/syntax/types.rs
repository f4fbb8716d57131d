//! C's types, read from the way that clang prints them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::model::value::Scalar;

/// A type without its qualifiers or typedef names.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Type {
    Void,
    Number(Scalar),
    Pointer(Arc<Type>),
    Array(Arc<Type>, Option<u64>),
    /// A struct or a union, by its tag or the place of its definition.
    Record(Arc<str>),
    /// A function, by what it returns.
    Function(Arc<Type>),
    #[default]
    Unknown,
}

impl Type {
    /// How a probe observes a value of this type.
    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::Number(scalar) => Some(*scalar),
            Self::Pointer(_) => Some(Scalar::Pointer),
            _ => None,
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Number(_))
    }

    pub fn is_float(&self) -> bool {
        matches!(self, Self::Number(Scalar::Float { .. }))
    }

    pub fn is_integer(&self) -> bool {
        self.is_number() && !self.is_float()
    }

    pub fn is_character(&self) -> bool {
        matches!(self, Self::Number(Scalar::Integer { bits: 8, .. }))
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self, Self::Pointer(_))
    }

    /// What a pointer points to, or an array holds.
    pub fn element(&self) -> Option<&Self> {
        match self {
            Self::Pointer(element) | Self::Array(element, _) => Some(element),
            _ => None,
        }
    }

    /// The type at the bottom of all arrays and pointers.
    pub fn innermost(&self) -> &Self {
        self.element().map_or(self, Self::innermost)
    }

    /// Whether a value of one type can stand where the other does.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self.element(), other.element()) {
            (Some(ours), Some(theirs)) => ours == theirs,
            _ => {
                (self.is_number() && other.is_number()) || (self == other && *self != Self::Unknown)
            }
        }
    }
}

/// The typedef names of one translation unit.
pub struct TypeNames {
    known: FxHashMap<String, Type>,
    plain_char_is_signed: bool,
}

const QUALIFIERS: [&str; 5] = ["const", "volatile", "restrict", "__restrict", "_Atomic"];

impl TypeNames {
    /// For a unit that is compiled with these flags.
    pub fn under(flags: &[String]) -> Self {
        let chosen = flags.iter().rev().find_map(|flag| match flag.as_str() {
            "-fsigned-char" | "-fno-unsigned-char" => Some(true),
            "-funsigned-char" | "-fno-signed-char" => Some(false),
            _ => None,
        });
        Self {
            known: FxHashMap::default(),
            plain_char_is_signed: chosen.unwrap_or(std::ffi::c_char::MIN != 0),
        }
    }

    pub fn define(&mut self, name: &str, meaning: Type) {
        self.known.insert(name.to_owned(), meaning);
    }

    pub fn parse(&mut self, printed: &str) -> Type {
        if let Some(known) = self.known.get(printed) {
            return known.clone();
        }
        let (base, declarator) = self.split(printed);
        let parsed = derive(base, declarator);
        self.define(printed, parsed.clone());
        parsed
    }

    fn split<'a>(&self, printed: &'a str) -> (Type, &'a str) {
        if let Some(open) = printed
            .find("(unnamed")
            .or_else(|| printed.find("(anonymous"))
        {
            let close = open + closing(&printed[open..]);
            let place = printed[open..close]
                .split_once(" at ")
                .map_or("", |(_, place)| place);
            let is_enum = printed[..open].contains("enum ");
            let base = if is_enum {
                Type::Number(Scalar::INT)
            } else {
                Type::Record(place.into())
            };
            return (base, printed.get(close + 1..).unwrap_or(""));
        }
        let (base, declarator) =
            printed.split_at(printed.find(['*', '(', '[']).unwrap_or(printed.len()));
        let words: Vec<&str> = base
            .split_whitespace()
            .filter(|word| !QUALIFIERS.contains(word))
            .collect();
        (self.base(&words), declarator)
    }

    fn base(&self, words: &[&str]) -> Type {
        let has = |word| words.contains(&word);
        let integer = |bits| {
            Type::Number(Scalar::Integer {
                bits,
                signed: !has("unsigned"),
            })
        };
        match words {
            ["struct" | "union", tag] => Type::Record((*tag).into()),
            ["enum", ..] => Type::Number(Scalar::INT),
            ["void"] => Type::Void,
            ["_Bool"] | ["bool"] => Type::Number(Scalar::Boolean),
            _ if has("_Complex") || has("__int128") => Type::Unknown,
            _ if has("double") => Type::Number(Scalar::Float { bits: 64 }),
            _ if has("float") => Type::Number(Scalar::Float { bits: 32 }),
            ["char"] => Type::Number(Scalar::Integer {
                bits: 8,
                signed: self.plain_char_is_signed,
            }),
            // clang 22 has these without any typedef.
            ["__size_t"] => Type::Number(Scalar::Integer {
                bits: 64,
                signed: false,
            }),
            ["__ptrdiff_t" | "__signed_size_t"] => integer(64),
            _ if has("char") => integer(8),
            _ if has("short") => integer(16),
            _ if has("long") => integer(64),
            _ if has("int") || has("unsigned") => integer(32),
            [name] => self.known.get(*name).cloned().unwrap_or_default(),
            _ => Type::Unknown,
        }
    }
}

/// Applies an abstract declarator, such as `*const (*)[3]`, to a type.
fn derive(base: Type, declarator: &str) -> Type {
    let rest = declarator
        .trim_start_matches(|each: char| each.is_alphabetic() || each == '_' || each == ' ');
    let Some(first) = rest.chars().next() else {
        return base;
    };
    let close = closing(rest);
    let after = rest.get(close + 1..).unwrap_or("");
    match first {
        '*' => derive(Type::Pointer(base.into()), &rest[1..]),
        '(' if rest[1..].starts_with('*') => derive(derive(base, after), &rest[1..close]),
        '(' => Type::Function(base.into()),
        '[' => Type::Array(derive(base, after).into(), rest[1..close].parse().ok()),
        _ => Type::Unknown,
    }
}

fn closing(text: &str) -> usize {
    let mut depth = 0;
    let closes = |byte: u8| {
        depth += i32::from(b"([".contains(&byte)) - i32::from(b")]".contains(&byte));
        depth == 0
    };
    text.bytes().position(closes).unwrap_or(text.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_char_follows_the_last_flag_about_it() {
        for (flags, like) in [
            (["-fsigned-char", "-funsigned-char"], "unsigned char"),
            (["-fno-signed-char", "-fsigned-char"], "signed char"),
        ] {
            let mut names = TypeNames::under(&flags.map(String::from));
            assert_eq!(
                names.parse("const char *"),
                names.parse(&format!("{like} *"))
            );
            assert_ne!(names.parse("signed char"), names.parse("unsigned char"));
        }
    }

    #[test]
    fn clangs_own_names_for_sizes_are_known() {
        let mut names = TypeNames::under(&[]);
        assert_eq!(
            names.parse("__size_t (int)"),
            names.parse("unsigned long (int)")
        );
        assert_eq!(names.parse("__ptrdiff_t"), names.parse("long"));
    }

    #[test]
    fn declarators_are_read_inside_out() {
        let mut names = TypeNames::under(&[]);
        let byte = Arc::new(names.parse("unsigned char"));
        names.define("uint8_t", (*byte).clone());
        let row = Arc::new(Type::Array(byte.clone(), Some(3)));
        assert_eq!(
            names.parse("const uint8_t[2][3]"),
            Type::Array(row.clone(), Some(2))
        );
        assert_eq!(names.parse("uint8_t (*)[3]"), Type::Pointer(row));
        assert_eq!(
            names.parse("uint8_t *const (int)"),
            Type::Function(Type::Pointer(byte).into())
        );
        assert_eq!(
            names.parse("struct (unnamed struct at a (1).c:3:1) *"),
            Type::Pointer(Type::Record("a (1).c:3:1".into()).into())
        );
    }
}
