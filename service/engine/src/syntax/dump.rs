//! Reads the syntax tree that clang prints as JSON.

use std::borrow::Cow;

use serde::Deserialize;

/// How deep the tree may nest. A file that goes deeper gets localization only.
const DEPTH_LIMIT: usize = 2_000;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Raw<'a> {
    pub id: &'a str,
    pub kind: &'a str,
    #[serde(borrow)]
    pub loc: Option<Box<Location<'a>>>,
    pub range: Extent<'a>,
    pub name: Cow<'a, str>,
    #[serde(rename = "type")]
    pub printed_type: PrintedType<'a>,
    pub opcode: &'a str,
    pub value: Option<serde_json::Value>,
    pub storage_class: &'a str,
    pub init: &'a str,
    pub is_postfix: bool,
    pub is_arrow: bool,
    pub is_implicit: bool,
    pub referenced_decl: Option<Box<Raw<'a>>>,
    #[serde(rename = "array_filler")]
    pub array_filler: Vec<Raw<'a>>,
    pub inner: Vec<Raw<'a>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct PrintedType<'a> {
    #[serde(borrow)]
    pub qual_type: Cow<'a, str>,
    /// What the type's outermost name stands for, if it has one.
    #[serde(borrow)]
    pub desugared_qual_type: Cow<'a, str>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Extent<'a> {
    #[serde(borrow)]
    pub begin: Location<'a>,
    pub end: Location<'a>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Location<'a> {
    pub offset: Option<u32>,
    pub tok_len: u32,
    /// Printed only when it differs from that of the location before.
    #[serde(borrow)]
    file: Option<Box<Cow<'a, str>>>,
    pub spelling_loc: Option<Box<Location<'a>>>,
    pub expansion_loc: Option<Box<Location<'a>>>,
    pub is_macro_arg_expansion: bool,
    #[serde(skip)]
    pub owner: Owner,
}

/// Whose file a location is in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Owner {
    #[default]
    Outside,
    Program(usize),
}

impl<'a> Raw<'a> {
    /// Parses a dump, and asks `owner_of` whose each file is.
    pub fn read(json: &'a [u8], mut owner_of: impl FnMut(&str) -> Owner) -> Result<Self, String> {
        // clang indents by two blanks a level, and a node takes two levels.
        if memchr::memmem::find(json, &[b' '; DEPTH_LIMIT * 4]).is_some() {
            return Err(format!("its syntax nests more than {DEPTH_LIMIT} deep"));
        }
        let mut reader = serde_json::Deserializer::from_slice(json);
        reader.disable_recursion_limit();
        let mut root = Self::deserialize(&mut reader).map_err(|error| error.to_string())?;
        root.assign_owners(&mut Owner::Outside, &mut owner_of);
        Ok(root)
    }

    fn assign_owners(&mut self, current: &mut Owner, owner_of: &mut impl FnMut(&str) -> Owner) {
        for location in self
            .loc
            .as_deref_mut()
            .into_iter()
            .chain([&mut self.range.begin, &mut self.range.end])
        {
            location.assign_owner(current, owner_of);
        }
        self.inner
            .splice(0..0, std::mem::take(&mut self.array_filler));
        for child in &mut self.inner {
            child.assign_owners(current, owner_of);
        }
    }

    /// The node beneath any wrappers that have no text of their own.
    pub fn written(&self) -> &Self {
        match (self.kind, &self.inner[..]) {
            ("ImplicitCastExpr" | "ConstantExpr" | "ExprWithCleanups", [only]) => only.written(),
            _ => self,
        }
    }

    pub fn is_expression(&self) -> bool {
        ["Expr", "Operator", "Literal"]
            .iter()
            .any(|ending| self.kind.ends_with(ending))
    }

    /// Whether the node is written in one of the program's files.
    pub fn is_in_program(&self) -> bool {
        self.range.begin.expansion().owner != Owner::Outside
    }

    /// Whether the object itself is `const`, or the elements of an array are.
    pub fn is_read_only(&self) -> bool {
        self.printed_type
            .qual_type
            .rsplit('*')
            .next()
            .is_some_and(|outermost| outermost.split([' ', '[']).any(|word| word == "const"))
    }

    pub fn any(&self, matches: &impl Fn(&Self) -> bool) -> bool {
        matches(self) || self.inner.iter().any(|child| child.any(matches))
    }
}

impl Location<'_> {
    fn assign_owner(&mut self, current: &mut Owner, owner_of: &mut impl FnMut(&str) -> Owner) {
        if let Some(file) = self.file.take() {
            *current = owner_of(&file);
        }
        if self.offset.is_some() {
            self.owner = *current;
        }
        for part in [&mut self.spelling_loc, &mut self.expansion_loc]
            .into_iter()
            .flatten()
        {
            part.assign_owner(current, owner_of);
        }
    }

    /// The outermost macro invocation that the token came from, or the token itself.
    pub fn expansion(&self) -> &Self {
        self.expansion_loc.as_deref().unwrap_or(self)
    }
}
