//! Reads the file that `runtime/timeline.c` leaves for each process.
//!
//! The file lay in the process's own memory, so whatever it holds must be safe to read.

use std::ffi::{OsStr, OsString};
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

const RECENT_CALLS: usize = 16;
const KEPT_FRAMES: usize = 64;
const LINE_BYTES: usize = 512;

const COMMAND: u32 = 1;
const FUNCTION: u32 = 2;
const BLOCKS: u32 = 3;
const CALL: u32 = 4;
const TEXT: u32 = 5;
const STOP: u32 = 6;
const REFUSAL: u32 = 7;

const STALLED: u32 = 256;
const SANITIZER: u32 = 257;

/// A place in an executable, from its first byte. 0 is outside it.
pub type Offset = u32;

#[derive(Debug, Default)]
pub struct Process {
    pub executable: usize,
    pub pid: u32,
    pub parent_pid: u32,
    /// Whether it is a fork that went on in the same executable.
    pub is_fork: bool,
    /// In nanoseconds.
    pub started: u64,
    /// How much the whole run had printed by then.
    pub output_offset: usize,
    pub blocks_run: u64,
    /// `None` if it was killed or skipped `exit`.
    pub exit_code: Option<i32>,
    /// Whether the record ran out of room.
    pub is_cut: bool,
    /// Its own, then its parent's, and so on. Empty for a fork.
    pub commands: Vec<Command>,
    pub functions: Vec<TestFunction>,
    /// Each in the order in which its blocks last ran.
    pub block_sets: Vec<Vec<Offset>>,
    pub events: Vec<Event>,
    /// The system calls that failed with `ENOSYS`: how many events came before each, and its number.
    pub refusals: Vec<(usize, u32)>,
    /// Where it was when it ended.
    pub last_stack: Stack,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Command {
    pub pid: u32,
    pub directory: PathBuf,
    /// What its standard input was opened from.
    pub input: PathBuf,
    pub arguments: Vec<OsString>,
    pub environment: Vec<String>,
}

/// A function of test code that test code called.
#[derive(Clone, Copy, Debug)]
pub struct TestFunction {
    pub address: Offset,
    /// The nearest function on the stack when it was first entered, of those that were on their own first entry.
    pub parent: Option<usize>,
    pub entries: u32,
    pub returns: u32,
}

#[derive(Clone, Debug)]
pub enum Event {
    /// The first entry of a test function.
    Enter(usize),
    Call(Call),
    /// One printed line, noted when it ended.
    Line {
        descriptor: u32,
        text: String,
    },
    Stop(StopCause, Stack),
}

/// A call from test code into the program, or the part of one between two printed lines.
#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub blocks: usize,
    /// The innermost test function that was on its first entry.
    pub function: Option<usize>,
    /// Where the call returns to.
    pub site: Offset,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopCause {
    Signal(i32),
    Stalled,
    Sanitizer,
}

#[derive(Clone, Debug, Default)]
pub struct Stack {
    /// The instruction that the innermost function was at, if that is known.
    pub address: Offset,
    pub last_block: Offset,
    /// Where the last call at that depth returned to.
    pub last_return: Offset,
    /// Each function and where it returns to, innermost first.
    pub frames: Vec<(Offset, Offset)>,
}

struct Words<'a>(&'a [u8]);

impl<'a> Words<'a> {
    fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    fn word(&mut self) -> Option<u32> {
        Some(u32::from_ne_bytes(*self.bytes(4)?.first_chunk()?))
    }

    fn long(&mut self) -> Option<u64> {
        Some(u64::from_ne_bytes(*self.bytes(8)?.first_chunk()?))
    }

    fn words<const COUNT: usize>(&mut self) -> Option<[u32; COUNT]> {
        let mut words = [0; COUNT];
        for word in &mut words {
            *word = self.word()?;
        }
        Some(words)
    }

    fn groups<const SIZE: usize>(&mut self, most: usize) -> Vec<[u32; SIZE]> {
        std::iter::from_fn(|| self.words()).take(most).collect()
    }
}

#[derive(Default)]
struct Reader {
    process: Process,
    /// The index of each function and set of blocks, by where its item lies.
    indices: FxHashMap<(u32, u32), usize>,
    /// What has been printed since the last line end, on each descriptor.
    unfinished: [Vec<u8>; 2],
}

impl Process {
    pub fn read(file: &[u8]) -> Option<Self> {
        let mut header = Words(file);
        let [executable, pid, parent_pid, is_fork] = header.words()?;
        let (started, output_offset, blocks_run) = (header.long()?, header.long()?, header.long()?);
        let [exited, length, open_blocks] = header.words()?;
        let open_call: [u32; 3] = header.words()?;
        let [last_block, depth, is_full, recent_count] = header.words()?;
        let recent: Vec<[u32; 3]> = header.groups(RECENT_CALLS);
        let frames: Vec<[u32; 2]> = header.groups(KEPT_FRAMES);
        let [line_descriptor, line_bytes] = header.words()?;
        let line = header.bytes(LINE_BYTES)?.get(..line_bytes as usize)?;

        let innermost = (0..depth as usize).rev().take(KEPT_FRAMES);
        let process = Self {
            executable: executable as usize,
            pid,
            parent_pid,
            is_fork: is_fork != 0,
            started,
            output_offset: output_offset as usize,
            blocks_run,
            exit_code: exited.checked_sub(1).map(|code| code as i32),
            is_cut: is_full != 0,
            last_stack: Stack {
                address: 0,
                last_block,
                last_return: frames.get(depth as usize % KEPT_FRAMES)?[1],
                frames: innermost
                    .map(|depth| frames[depth % KEPT_FRAMES].into())
                    .collect(),
            },
            ..Self::default()
        };
        let mut reader = Reader {
            process,
            ..Reader::default()
        };
        let mut at = (file.len() - header.0.len()).next_multiple_of(8);
        while at < length as usize {
            let mut item = Words(file.get(at..)?);
            let [kind, bytes] = item.words()?;
            reader.item(kind, at as u32, Words(item.bytes(bytes as usize)?));
            at += 8 + (bytes as usize).next_multiple_of(4);
        }

        // What the header still held.
        let count = recent_count as usize;
        (count.saturating_sub(RECENT_CALLS)..count)
            .for_each(|index| _ = reader.call(recent[index % RECENT_CALLS]));
        if let Some(open) = file
            .get(at + 8..)
            .and_then(|rest| rest.get(..8 * open_blocks as usize))
            .filter(|open| !open.is_empty())
        {
            reader.item(BLOCKS, length, Words(open));
            reader.call([length, open_call[1], open_call[2]]);
        }
        reader.text(line_descriptor, line);
        (1..=2).for_each(|descriptor| reader.end_line(descriptor));
        Some(reader.process)
    }

    pub fn calls(&self) -> impl DoubleEndedIterator<Item = (usize, &Call)> {
        self.events
            .iter()
            .enumerate()
            .filter_map(|(index, event)| match event {
                Event::Call(call) => Some((index, call)),
                _ => None,
            })
    }

    pub fn calls_in(&self, events: Range<usize>) -> impl DoubleEndedIterator<Item = &Call> {
        self.events
            .get(events)
            .unwrap_or_default()
            .iter()
            .filter_map(|event| match event {
                Event::Call(call) => Some(call),
                _ => None,
            })
    }

    /// Each printed line, with its event's index and its descriptor.
    pub fn lines(&self) -> impl DoubleEndedIterator<Item = (usize, u32, &str)> {
        self.events
            .iter()
            .enumerate()
            .filter_map(|(index, event)| match event {
                Event::Line { descriptor, text } => Some((index, *descriptor, text.as_str())),
                _ => None,
            })
    }
}

impl Reader {
    fn item(&mut self, kind: u32, at: u32, mut body: Words) -> Option<()> {
        match kind {
            COMMAND => self.process.commands.push(command(body)?),
            FUNCTION => {
                let [address, parent, entries, returns] = body.words()?;
                let parent = self.indices.get(&(FUNCTION, parent)).copied();
                self.end_verdict();
                let index = self.process.functions.len();
                self.indices.insert((FUNCTION, at), index);
                self.process.functions.push(TestFunction {
                    address,
                    parent,
                    entries,
                    returns,
                });
                self.process.events.push(Event::Enter(index));
            }
            BLOCKS => {
                let mut blocks: Vec<[u32; 2]> = body.groups(usize::MAX);
                let first = blocks.first()?[1];
                // Ticks wrap around, and no call that matters takes two billion.
                blocks.sort_by_key(|[_, tick]| tick.wrapping_sub(first) as i32);
                self.indices
                    .insert((BLOCKS, at), self.process.block_sets.len());
                self.process
                    .block_sets
                    .push(blocks.iter().map(|[address, _]| *address).collect());
            }
            CALL => self.call(body.words()?)?,
            TEXT => self.text(body.word()?, body.0),
            REFUSAL => self
                .process
                .refusals
                .push((self.process.events.len(), body.word()?)),
            STOP => {
                let [cause, address, last_block, last_return] = body.words()?;
                let frames = body
                    .groups::<2>(KEPT_FRAMES)
                    .into_iter()
                    .map(Into::into)
                    .collect();
                let cause = match cause {
                    STALLED => StopCause::Stalled,
                    SANITIZER => StopCause::Sanitizer,
                    signal => StopCause::Signal(signal as i32),
                };
                self.end_verdict();
                self.process.events.push(Event::Stop(
                    cause,
                    Stack {
                        address,
                        last_block,
                        last_return,
                        frames,
                    },
                ));
            }
            _ => {}
        }
        Some(())
    }

    fn call(&mut self, [blocks, function, site]: [u32; 3]) -> Option<()> {
        let blocks = *self.indices.get(&(BLOCKS, blocks))?;
        let function = self.indices.get(&(FUNCTION, function)).copied();
        self.end_verdict();
        self.process.events.push(Event::Call(Call {
            blocks,
            function,
            site,
        }));
        Some(())
    }

    fn text(&mut self, descriptor: u32, text: &[u8]) {
        for part in text.split_inclusive(|byte| *byte == b'\n') {
            self.unfinished[usize::from(descriptor == 2)].extend_from_slice(part);
            if part.ends_with(b"\n") {
                self.end_line(descriptor);
            }
        }
    }

    /// A failure that is printed with no line end must not move to after what follows it.
    fn end_verdict(&mut self) {
        for descriptor in 1..=2 {
            let text = &self.unfinished[descriptor as usize - 1];
            if memchr::memmem::find(text, b"FAIL").is_some() && text.len() < LINE_BYTES {
                self.end_line(descriptor);
            }
        }
    }

    fn end_line(&mut self, descriptor: u32) {
        let bytes = std::mem::take(&mut self.unfinished[usize::from(descriptor == 2)]);
        let lines = crate::failure::lines(&bytes).map(|(_, text)| Event::Line { descriptor, text });
        self.process.events.extend(lines);
    }
}

fn command(mut body: Words) -> Option<Command> {
    let [pid, lengths @ ..] = body.words::<5>()?;
    let [directory, input, arguments, environment] =
        lengths.map(|length| body.bytes(length as usize).unwrap_or_default());
    let words = |text| {
        let words = <[u8]>::split_inclusive(text, |byte| *byte == 0);
        words
            .filter_map(|word| word.strip_suffix(b"\0"))
            .map(OsStr::from_bytes)
    };
    Some(Command {
        pid,
        directory: OsStr::from_bytes(directory).into(),
        input: OsStr::from_bytes(input).into(),
        arguments: words(arguments).map(OsStr::to_owned).collect(),
        environment: words(environment)
            .map(|word| word.to_string_lossy().into_owned())
            .collect(),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The size of `struct header`, and where its `length` lies.
    const HEADER_BYTES: usize = 1304;
    const LENGTH_AT: usize = 44;

    fn words(words: &[u32]) -> Vec<u8> {
        words.iter().flat_map(|word| word.to_ne_bytes()).collect()
    }

    fn text(descriptor: u32, text: &str) -> (u32, Vec<u8>) {
        (TEXT, [words(&[descriptor]), text.into()].concat())
    }

    fn file_of(items: &[(u32, Vec<u8>)]) -> Vec<u8> {
        let mut file = vec![0; HEADER_BYTES];
        for (kind, body) in items {
            file.extend([words(&[*kind, body.len() as u32]), body.clone()].concat());
            file.resize(file.len().next_multiple_of(4), 0);
        }
        let length = words(&[file.len() as u32]);
        file[LENGTH_AT..][..4].copy_from_slice(&length);
        file
    }

    #[test]
    fn blocks_are_in_the_order_of_their_last_run_though_the_ticks_wrap() {
        let blocks = (BLOCKS, words(&[100, u32::MAX - 1, 200, 3, 300, u32::MAX]));
        let call = (CALL, words(&[HEADER_BYTES as u32, 0, 44]));
        let process = Process::read(&file_of(&[blocks, call])).unwrap();
        let (_, call) = process.calls().next().unwrap();
        assert_eq!(
            (&process.block_sets[call.blocks][..], call.site),
            (&[100, 300, 200][..], 44)
        );
    }

    #[test]
    fn a_line_is_put_together_from_its_pieces_on_its_own_descriptor() {
        let file = file_of(&[text(1, "got "), text(2, "oops\n"), text(1, "3\nlast")]);
        let process = Process::read(&file).unwrap();
        let lines = process
            .lines()
            .map(|(_, descriptor, text)| (descriptor, text));
        assert_eq!(
            Vec::from_iter(lines),
            [(2, "oops"), (1, "got 3"), (1, "last")]
        );
    }

    #[test]
    fn a_verdict_with_no_line_end_stays_before_the_next_test_function() {
        let file = file_of(&[text(1, "one: FAIL"), (FUNCTION, words(&[64, 0, 1, 0]))]);
        let events = Process::read(&file).unwrap().events;
        assert!(
            matches!(events[..], [Event::Line { .. }, Event::Enter(0)]),
            "{events:?}"
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn whatever_items_a_file_holds_its_calls_name_known_blocks(
            items in prop::collection::vec((0..9u32, prop::collection::vec(1300..1400u32, 0..8)), 0..12)
        ) {
            let items: Vec<_> = items.iter().map(|(kind, body)| (*kind, words(body))).collect();
            let process = Process::read(&file_of(&items)).unwrap();
            prop_assert!(process.calls().all(|(_, call)| call.blocks < process.block_sets.len()));
        }
    }
}
