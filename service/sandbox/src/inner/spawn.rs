//! Starts a program from the agent with as few system calls as it takes.

use std::ffi::{CString, OsStr, c_char, c_int, c_void};
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use rustix::process::Pid;

use super::channel::Launch;
use crate::bubblewrap::SYSTEM_PATH;
use crate::seccomp::Experiment;

/// All that the child needs, since it shares this process's memory and so must not allocate.
struct Prepared<'a> {
    program: CString,
    directory: CString,
    arguments: Strings,
    environment: Strings,
    personality: c_int,
    filter: Option<libc::sock_fprog>,
    descriptors: &'a [(BorrowedFd<'a>, c_int)],
    error: c_int,
}

/// A list in the form that `execve` takes.
struct Strings {
    pointers: Vec<*const c_char>,
    _strings: Vec<CString>,
}

impl Strings {
    fn new(words: &[impl AsRef<OsStr>]) -> io::Result<Self> {
        let strings = words
            .iter()
            .map(|word| CString::new(word.as_ref().as_bytes()))
            .collect::<Result<Vec<_>, _>>()?;
        let pointers = strings
            .iter()
            .map(|string| string.as_ptr())
            .chain([std::ptr::null()])
            .collect();
        Ok(Self {
            pointers,
            _strings: strings,
        })
    }
}

/// Starts `launch`, with each of `descriptors` under the number that it is paired with. None of those numbers may be
/// the present number of one of the descriptors.
pub(super) fn spawn(launch: &Launch, descriptors: &[(BorrowedFd, c_int)]) -> io::Result<Pid> {
    let filter = launch
        .experiment
        .as_ref()
        .map(Experiment::filter)
        .transpose()
        .map_err(io::Error::other)?;
    let mut prepared = Prepared {
        filter: filter.as_ref().map(|steps| libc::sock_fprog {
            len: steps.len() as u16,
            filter: steps.as_ptr().cast_mut().cast(),
        }),
        program: CString::new(locate(&launch.program).as_os_str().as_bytes())?,
        directory: CString::new(launch.directory.as_bytes())?,
        arguments: Strings::new(&launch.arguments)?,
        environment: Strings::new(&launch.environment)?,
        personality: if launch.randomize_addresses {
            0
        } else {
            libc::ADDR_NO_RANDOMIZE
        },
        descriptors,
        error: 0,
    };
    let mut stack = Vec::<u128>::with_capacity(4096);
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
    // SAFETY: this process is suspended until the child has left its memory, and has no signal handlers.
    let id = unsafe {
        libc::clone(
            child,
            stack.as_mut_ptr().add(4096).cast(),
            flags,
            (&raw mut prepared).cast(),
        )
    };
    match prepared.error {
        _ if id < 0 => Err(io::Error::last_os_error()),
        0 => Ok(Pid::from_raw(id).expect("a child has a number")),
        error => Err(io::Error::from_raw_os_error(error)),
    }
}

fn locate(program: &OsStr) -> PathBuf {
    let on_path = || {
        std::env::split_paths(SYSTEM_PATH)
            .map(|folder| folder.join(program))
            .find(|path| path.exists())
    };
    (!program.as_bytes().contains(&b'/'))
        .then(on_path)
        .flatten()
        .unwrap_or_else(|| program.into())
}

extern "C" fn child(prepared: *mut c_void) -> c_int {
    // SAFETY: `spawn` passes its `Prepared`, whose strings end in NUL and whose lists end in null.
    unsafe {
        let prepared = &mut *prepared.cast::<Prepared>();
        for (descriptor, number) in prepared.descriptors {
            libc::dup2(descriptor.as_raw_fd(), *number);
        }
        libc::personality(prepared.personality as _);
        let no_signals = std::mem::zeroed();
        libc::sigprocmask(libc::SIG_SETMASK, &no_signals, std::ptr::null_mut());
        let load = |filter: &libc::sock_fprog| {
            libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, filter) == 0
        };
        if prepared.filter.as_ref().is_none_or(load)
            && libc::chdir(prepared.directory.as_ptr()) == 0
        {
            let Prepared {
                program,
                arguments,
                environment,
                ..
            } = &*prepared;
            libc::execve(
                program.as_ptr(),
                arguments.pointers.as_ptr(),
                environment.pointers.as_ptr(),
            );
        }
        prepared.error = *libc::__errno_location();
        libc::_exit(127)
    }
}
