//! The system calls that sandboxes refuse. They fail with `ENOSYS`, as on a kernel without them.

use std::collections::BTreeMap;
use std::io;

use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule, sock_filter,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Level {
    /// The engine, which must still be able to make inner sandboxes.
    Outer,
    /// What builds and tests lose on top of that.
    Inner,
}

/// Kernel interfaces that no job needs, and ways into other processes.
const REFUSED_TO_ALL: &[i64] = &[
    libc::SYS_add_key,
    libc::SYS_keyctl,
    libc::SYS_request_key,
    libc::SYS_io_uring_setup,
    libc::SYS_io_uring_enter,
    libc::SYS_io_uring_register,
    libc::SYS_bpf,
    libc::SYS_perf_event_open,
    libc::SYS_userfaultfd,
    libc::SYS_ptrace,
    libc::SYS_process_vm_readv,
    libc::SYS_process_vm_writev,
    libc::SYS_pidfd_getfd,
    libc::SYS_open_by_handle_at,
    libc::SYS_fanotify_init,
    libc::SYS_syslog,
    libc::SYS_setns,
    libc::SYS_fsopen,
    libc::SYS_fspick,
    libc::SYS_open_tree,
];

/// New namespaces, and memory or state that would outlast a test or escape its accounts.
const REFUSED_TO_TESTS: &[i64] = &[
    libc::SYS_unshare,
    libc::SYS_mount,
    libc::SYS_pivot_root,
    // Its flags lie in memory, where a filter cannot read them. The C library falls back on `clone`.
    libc::SYS_clone3,
    libc::SYS_memfd_create,
    libc::SYS_memfd_secret,
    libc::SYS_shmget,
    libc::SYS_msgget,
    libc::SYS_semget,
    libc::SYS_mq_open,
];

/// The filter, in the form that bubblewrap loads.
pub(crate) fn filter(level: Level) -> io::Result<Vec<u8>> {
    let program = compile(level).map_err(io::Error::other)?;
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

fn compile(level: Level) -> Result<BpfProgram, BackendError> {
    let argument = |index, test, value: u64| {
        SeccompCondition::new(index, SeccompCmpArgLen::Dword, test, value)
    };
    let when = |index, test, value| SeccompRule::new(vec![argument(index, test, value)?]);
    let refused = if level == Level::Outer {
        REFUSED_TO_ALL
    } else {
        REFUSED_TO_TESTS
    };
    let mut rules: BTreeMap<_, _> = refused.iter().map(|&call| (call, Vec::new())).collect();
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
            let new_user = libc::CLONE_NEWUSER as u64;
            rules.insert(
                libc::SYS_clone,
                vec![when(0, SeccompCmpOp::MaskedEq(new_user), new_user)?],
            );
            // A test could otherwise lower its agent's limits.
            rules.insert(libc::SYS_prlimit64, vec![when(0, SeccompCmpOp::Ne, 0)?]);
        }
    }
    let refuse = SeccompAction::Errno(libc::ENOSYS as u32);
    SeccompFilter::new(
        rules,
        SeccompAction::Allow,
        refuse,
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
