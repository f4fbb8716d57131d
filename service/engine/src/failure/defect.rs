//! A memory error, a leak or undefined behaviour, read from a sanitizer's report that has no symbols.

/// A line of a file of the tree.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Frame {
    pub file: String,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum DefectKind {
    NullPointer,
    /// An access to an address that belongs to no object.
    WildPointer,
    HeapOverflow,
    /// Of a local or a global.
    ArrayOverflow,
    UseAfterFree,
    DoubleFree,
    /// Of memory that was not allocated.
    InvalidFree,
    UseAfterReturn,
    StackExhausted,
    Leak,
    DivisionByZero,
    #[default]
    Other,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Defect {
    pub kind: DefectKind,
    /// Whether the defect ended the run. Undefined behaviour and leaks do not.
    pub is_fatal: bool,
    /// The sanitizer's own words for it.
    pub name: String,
    /// Where the defect showed or, for a leak, where the memory was allocated. All three stacks are innermost first.
    pub stack: Vec<Frame>,
    pub allocated: Vec<Frame>,
    pub released: Vec<Frame>,
    /// The column of the first frame, in bytes from 1.
    pub column: Option<u32>,
    /// The array or the local that was used.
    pub variable: Option<String>,
    /// The size of the block that was overrun, or of all that leaked.
    pub bytes: Option<u64>,
    pub is_write: bool,
}

const KINDS: [(&str, DefectKind); 14] = [
    ("heap-buffer-overflow", DefectKind::HeapOverflow),
    ("-buffer-", DefectKind::ArrayOverflow),
    ("out of bounds", DefectKind::ArrayOverflow),
    ("use-after-free", DefectKind::UseAfterFree),
    ("double-free", DefectKind::DoubleFree),
    ("attempting free", DefectKind::InvalidFree),
    ("stack-use-after", DefectKind::UseAfterReturn),
    ("stack-overflow", DefectKind::StackExhausted),
    ("detected memory leaks", DefectKind::Leak),
    ("ivision by zero", DefectKind::DivisionByZero),
    ("FPE", DefectKind::DivisionByZero),
    ("ull pointer", DefectKind::NullPointer),
    ("SEGV", DefectKind::WildPointer),
    ("BUS", DefectKind::WildPointer),
];

fn kind_of(name: &str) -> DefectKind {
    KINDS
        .iter()
        .find(|(words, _)| name.contains(words))
        .map_or(DefectKind::Other, |(_, kind)| *kind)
}

impl Defect {
    pub fn undefined(frame: Frame, column: u32, message: &str) -> Self {
        let name = super::message_of([message]);
        let (initial, rest) = name.split_at(name.ceil_char_boundary(1));
        Self {
            kind: kind_of(message),
            name: initial.to_lowercase() + rest,
            stack: vec![frame],
            column: Some(column),
            ..Self::default()
        }
    }

    /// One for an error, and one for each place that leaked. `frame_at` gives the line of an offset in an executable.
    pub fn all_in(report: &str, frame_at: impl Fn(&str, u64) -> Option<Frame>) -> Vec<Self> {
        let Some((_, body)) = report.split_once("Sanitizer: ") else {
            return Vec::new();
        };
        let heading = body.lines().next().unwrap_or_default();
        let name = heading
            .split(" on ")
            .next()
            .unwrap_or_default()
            .split(':')
            .next()
            .unwrap_or_default();
        let kind = match kind_of(name) {
            DefectKind::WildPointer
                if body.contains("zero page") || heading.contains(" address 0xffffffffffff") =>
            {
                DefectKind::NullPointer
            }
            kind => kind,
        };
        let blank = Self {
            kind,
            is_fatal: kind != DefectKind::Leak,
            name: name.to_owned(),
            ..Self::default()
        };
        let read = |text: &str| blank.clone().with_details(text, &frame_at);
        match kind {
            DefectKind::Leak => body.split("Direct ").skip(1).map(read).collect(),
            _ => vec![read(body)],
        }
    }

    fn with_details(mut self, text: &str, frame_at: &impl Fn(&str, u64) -> Option<Frame>) -> Self {
        let (mut stacks, mut current) = ([Vec::new(), Vec::new(), Vec::new(), Vec::new()], 0);
        for line in text.lines().map(str::trim) {
            let frame = || {
                let (module, offset) = line
                    .strip_prefix('#')?
                    .split_once('(')?
                    .1
                    .split_once("+0x")?;
                frame_at(
                    module,
                    u64::from_str_radix(offset.split(')').next()?, 16).ok()?,
                )
            };
            stacks[current].extend(frame());
            if line.contains("allocated by thread") {
                current = 1;
            } else if line.starts_with("freed by thread") {
                current = 2;
            } else if line.ends_with("in frame") {
                current = 3;
            }
            self.is_write |= line.starts_with("WRITE") || line.contains("by a WRITE");
            let names_variable =
                line.contains("<== Memory access") || line.contains(" global variable '");
            let variable = line
                .split('\'')
                .nth(1)
                .filter(|name| names_variable && !name.starts_with(['*', '<']));
            self.variable = self.variable.or(variable.map(str::to_owned));
            let size = line
                .split_once("-byte region")
                .or_else(|| line.split_once(" byte(s) in "));
            self.bytes = self
                .bytes
                .or(size.and_then(|(before, _)| before.rsplit(' ').next()?.parse().ok()));
        }
        [self.stack, self.allocated, self.released, _] = stacks;
        self
    }

    /// The defect as a noun phrase, such as "a `free` of memory that was not allocated".
    pub fn noun(&self) -> String {
        let access = if self.is_write { "a write" } else { "a read" };
        match (self.kind, &self.variable) {
            (DefectKind::NullPointer, _) => "the use of a null pointer".to_owned(),
            (DefectKind::WildPointer, _) => "the use of an invalid address".to_owned(),
            (DefectKind::HeapOverflow, _) => match self.bytes {
                Some(bytes) => format!("{access} outside a block of {bytes} bytes"),
                None => format!("{access} outside an allocated block"),
            },
            (DefectKind::ArrayOverflow, Some(name)) => format!("{access} outside `{name}`"),
            (DefectKind::ArrayOverflow, None) if self.is_fatal => {
                format!("{access} outside an array")
            }
            (DefectKind::UseAfterFree, _) => format!("{access} of freed memory"),
            (DefectKind::DoubleFree, _) => "a second `free` of one block".to_owned(),
            (DefectKind::InvalidFree, _) => "a `free` of memory that was not allocated".to_owned(),
            (DefectKind::UseAfterReturn, Some(name)) => {
                format!("{access} of `{name}` after its lifetime")
            }
            (DefectKind::UseAfterReturn, None) => format!("{access} of a local after its lifetime"),
            (DefectKind::StackExhausted, _) => "a stack overflow".to_owned(),
            (DefectKind::Leak, _) => "a leak".to_owned(),
            (DefectKind::DivisionByZero, _) => "a division by zero".to_owned(),
            (_, _) if self.is_fatal => format!("a memory error ({})", self.name),
            (_, _) => format!("undefined behaviour ({})", self.name),
        }
    }

    /// [`Self::noun`] with the file and line where the defect showed.
    pub fn describe(&self) -> String {
        let of = if self.kind == DefectKind::Leak {
            "of what is allocated at"
        } else {
            "at"
        };
        match self.stack.first() {
            Some(frame) => format!("{} {of} {}:{}", self.noun(), frame.file, frame.line),
            None => self.noun(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The offsets of the program are its lines.
    fn read(report: &str) -> Vec<Defect> {
        Defect::all_in(report, |module, offset| {
            (module == "/t/a.out").then(|| Frame {
                file: "a.c".into(),
                line: offset as u32,
            })
        })
    }

    #[test]
    fn a_use_after_free_has_three_stacks() {
        let defects = read(
            "==7==ERROR: AddressSanitizer: heap-use-after-free on address 0x60 at pc 0x55\n\
             WRITE of size 4 at 0x60 thread T0\n    #0 0x55  (/t/a.out+0x9)\n    #1 0x7f  (/lib/libc.so.6+0x27)\n\n\
             0x60 is located 0 bytes inside of 16-byte region [0x60,0x70)\n\
             freed by thread T0 here:\n    #0 0x7f  (/lib/libasan.so.8+0xb7)\n    #1 0x55  (/t/a.out+0x8) (BuildId: 1)\n\n\
             previously allocated by thread T0 here:\n    #1 0x55  (/t/a.out+0x5)\n",
        );
        let [only] = &defects[..] else {
            panic!("one defect")
        };
        let lines = |stack: &[Frame]| stack.iter().map(|frame| frame.line).collect::<Vec<_>>();
        assert_eq!(
            [
                lines(&only.stack),
                lines(&only.released),
                lines(&only.allocated)
            ],
            [[9], [8], [5]]
        );
        assert_eq!(only.describe(), "a write of freed memory at a.c:9");
    }

    #[test]
    fn each_place_that_leaked_is_a_defect() {
        let defects = read(
            "==7==ERROR: LeakSanitizer: detected memory leaks\n\n\
             Direct leak of 48 byte(s) in 3 object(s) allocated from:\n    #1 0x55 (/t/a.out+0x4)\n\n\
             Direct leak of 8 byte(s) in 1 object(s) allocated from:\n    #1 0x55 (/t/a.out+0x6)\n",
        );
        let found: Vec<_> = defects
            .iter()
            .map(|each| (each.bytes, each.stack[0].line))
            .collect();
        assert_eq!(found, [(Some(48), 4), (Some(8), 6)]);
    }
}
