//! The system calls that sandboxes refuse. They fail with `ENOSYS`, as on a kernel without them.

use std::collections::BTreeMap;
use std::io;

use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule, sock_filter,
};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Level {
    /// The engine, which must still be able to make inner sandboxes.
    Outer,
    /// Builds and tests, which are refused further calls on top of those of `Outer`.
    Inner,
}

/// A system call's name in `libc`, and its number.
type Call = (&'static str, i64);
type Rules = BTreeMap<i64, Vec<SeccompRule>>;

macro_rules! calls {
    ($($name:ident),* $(,)?) => { &[$((stringify!($name), libc::$name)),*] };
}

/// A change to the rules for one run, to find out why a test fails. It never allows more.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Experiment {
    /// Every sleep returns at once.
    SkipSleeps,
    /// A process that is refused one of these [`refused_calls`] dies of `SIGSYS`.
    DieAtRefusal(Vec<String>),
}

/// Kernel interfaces that no job needs, and ways into other processes.
const REFUSED_TO_ALL: &[Call] = calls![
    SYS_add_key,
    SYS_keyctl,
    SYS_request_key,
    SYS_io_uring_setup,
    SYS_io_uring_enter,
    SYS_io_uring_register,
    SYS_bpf,
    SYS_perf_event_open,
    SYS_userfaultfd,
    SYS_ptrace,
    SYS_process_vm_readv,
    SYS_process_vm_writev,
    SYS_pidfd_getfd,
    SYS_open_by_handle_at,
    SYS_fanotify_init,
    SYS_syslog,
    SYS_setns,
    SYS_fsopen,
    SYS_fspick,
    SYS_open_tree,
];

/// New namespaces, and memory or state that would outlast a test or escape its accounts.
const REFUSED_TO_TESTS: &[Call] = calls![
    SYS_unshare,
    SYS_mount,
    SYS_pivot_root,
    SYS_memfd_create,
    SYS_memfd_secret,
    SYS_shmget,
    SYS_msgget,
    SYS_semget,
    SYS_mq_open,
];

/// These are refused only with the arguments that `refusals` names.
const PARTLY_REFUSED: &[Call] = calls![SYS_socket, SYS_ioctl, SYS_clone, SYS_prlimit64];

fn all_refused() -> impl Iterator<Item = Call> {
    let all = [REFUSED_TO_ALL, REFUSED_TO_TESTS, PARTLY_REFUSED]
        .into_iter()
        .flatten();
    all.map(|(name, number)| (name.trim_start_matches("SYS_"), *number))
}

/// The names of the calls that a test may be refused.
pub fn refused_calls() -> Vec<String> {
    all_refused().map(|(name, _)| name.to_owned()).collect()
}

/// The name of the call with this number, if a test may be refused it.
pub fn refused_call(number: i64) -> Option<&'static str> {
    all_refused()
        .find(|(_, own)| *own == number)
        .map(|(name, _)| name)
}

impl Experiment {
    /// A filter to load on top of the sandbox's own. Where filters disagree, the kernel follows the strictest.
    pub(crate) fn filter(&self) -> Result<BpfProgram, BackendError> {
        match self {
            Self::SkipSleeps => {
                let sleeps = [libc::SYS_nanosleep, libc::SYS_clock_nanosleep];
                compile(
                    sleeps.map(|call| (call, Vec::new())).into(),
                    SeccompAction::Errno(0),
                )
            }
            Self::DieAtRefusal(names) => {
                let mut rules = refusals(Level::Outer)?;
                rules.extend(refusals(Level::Inner)?);
                rules.retain(|call, _| {
                    refused_call(*call).is_some_and(|name| names.iter().any(|each| each == name))
                });
                compile(rules, SeccompAction::KillProcess)
            }
        }
    }
}

/// The filter, in the form that bubblewrap loads.
pub(crate) fn filter(level: Level) -> io::Result<Vec<u8>> {
    let refuse = SeccompAction::Errno(libc::ENOSYS as u32);
    let program = refusals(level)
        .and_then(|rules| compile(rules, refuse))
        .map_err(io::Error::other)?;
    let encode = |step: &sock_filter| {
        [
            &step.code.to_ne_bytes()[..],
            &[step.jt, step.jf],
            &step.k.to_ne_bytes(),
        ]
        .concat()
    };
    Ok(refuse_x32()
        .iter()
        .chain(&program)
        .flat_map(encode)
        .collect())
}

/// Makes this process and its children get `EPERM` when they ask for another user or group, as an ordinary user does.
/// The sandbox maps only one of each, so the kernel itself would call any other invalid.
pub(crate) fn forbid_other_ids(own: u64) -> Result<(), seccompiler::Error> {
    // The calls, and which of their arguments are ids.
    let calls = [
        (libc::SYS_setuid, 0..1),
        (libc::SYS_setgid, 0..1),
        (libc::SYS_setreuid, 0..2),
        (libc::SYS_setregid, 0..2),
        (libc::SYS_setresuid, 0..3),
        (libc::SYS_setresgid, 0..3),
        (libc::SYS_fchown, 1..3),
        (libc::SYS_fchownat, 2..4),
        #[cfg(target_arch = "x86_64")]
        (libc::SYS_chown, 1..3),
        #[cfg(target_arch = "x86_64")]
        (libc::SYS_lchown, 1..3),
    ];
    let is_other = |argument: u8| {
        // An id of -1 asks for no change.
        let unlike = [own, u32::MAX.into()].map(|id| {
            SeccompCondition::new(argument, SeccompCmpArgLen::Dword, SeccompCmpOp::Ne, id)
        });
        SeccompRule::new(unlike.into_iter().collect::<Result<_, _>>()?)
    };
    let mut rules = Rules::new();
    for (call, arguments) in calls {
        rules.insert(call, arguments.map(is_other).collect::<Result<_, _>>()?);
    }
    seccompiler::apply_filter(&compile(rules, SeccompAction::Errno(libc::EPERM as u32))?)
}

fn refusals(level: Level) -> Result<Rules, BackendError> {
    let argument = |index, test, value: u64| {
        SeccompCondition::new(index, SeccompCmpArgLen::Dword, test, value)
    };
    let when = |index, test, value| SeccompRule::new(vec![argument(index, test, value)?]);
    let refused = if level == Level::Outer {
        REFUSED_TO_ALL
    } else {
        REFUSED_TO_TESTS
    };
    let mut rules: Rules = refused
        .iter()
        .map(|&(_, call)| (call, Vec::new()))
        .collect();
    match level {
        Level::Outer => {
            // Other families, such as vsock, are not confined by a network namespace.
            let confined = [
                libc::AF_UNIX,
                libc::AF_INET,
                libc::AF_INET6,
                libc::AF_NETLINK,
            ];
            let other_family = confined.map(|family| argument(0, SeccompCmpOp::Ne, family as u64));
            rules.insert(
                libc::SYS_socket,
                vec![SeccompRule::new(
                    other_family.into_iter().collect::<Result<_, _>>()?,
                )?],
            );
            rules.insert(
                libc::SYS_ioctl,
                vec![when(1, SeccompCmpOp::Eq, libc::TIOCSTI)?],
            );
        }
        Level::Inner => {
            // `clone3` takes its flags in memory, where a filter cannot read them, so it is refused outright. No test
            // misses it, since the C library falls back on `clone`.
            rules.insert(libc::SYS_clone3, Vec::new());
            let new_user = libc::CLONE_NEWUSER as u64;
            rules.insert(
                libc::SYS_clone,
                vec![when(0, SeccompCmpOp::MaskedEq(new_user), new_user)?],
            );
            // A test could otherwise lower its agent's limits.
            rules.insert(libc::SYS_prlimit64, vec![when(0, SeccompCmpOp::Ne, 0)?]);
        }
    }
    Ok(rules)
}

fn compile(rules: Rules, action: SeccompAction) -> Result<BpfProgram, BackendError> {
    SeccompFilter::new(
        rules,
        SeccompAction::Allow,
        action,
        std::env::consts::ARCH.try_into()?,
    )?
    .try_into()
}

/// seccompiler kills foreign architectures, but x32 calls pass as x86-64 ones with other numbers.
fn refuse_x32() -> [sock_filter; 3] {
    const X32_BIT: u32 = 0x4000_0000;
    let step = |code: u32, jf, k| sock_filter {
        code: code as u16,
        jt: 0,
        jf,
        k,
    };
    [
        step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
        step(libc::BPF_JMP | libc::BPF_JGE | libc::BPF_K, 1, X32_BIT),
        step(
            libc::BPF_RET | libc::BPF_K,
            0,
            libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32,
        ),
    ]
}
