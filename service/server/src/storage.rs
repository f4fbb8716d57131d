//! Whether there is space for an upload: within the quota, and on a private database's disk.
//!
//! PostgreSQL stops when it cannot write its log, and cannot recover without space. So uploads leave a
//! reserve, in which the jobs that were accepted can still end.

use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use sqlx::PgPool;
use tokio::sync::Notify;
use tokio::time::sleep;

use crate::StorageLimits;
use crate::store::usage;

const MIB: u64 = 1 << 20;
/// Room for two segments of PostgreSQL's write-ahead log.
const SMALLEST_RESERVE: u64 = 32 * MIB;
const LARGEST_RESERVE: u64 = 1024 * MIB;
/// An upload is written to its table and to the log.
const COPIES_IN_DATABASE: u64 = 2;
const RELEASE_INTERVAL: Duration = Duration::from_secs(5);

pub struct Storage {
    pool: PgPool,
    limits: StorageLimits,
    /// The folder of a private database. `None` for any other database, whose disk we cannot measure.
    folder: Option<File>,
    /// Whether temporary files are on that disk too.
    shares_disk: bool,
    /// The bytes of the uploads that are on their way into the database.
    promised: AtomicU64,
    disk_is_short: Notify,
}

/// In bytes.
#[derive(Clone, Copy)]
pub struct Space {
    pub stored: u64,
    pub quota: u64,
    pub disk: Option<Disk>,
}

#[derive(Clone, Copy)]
pub struct Disk {
    pub free: u64,
    pub reserve: u64,
}

#[derive(Debug, thiserror::Error)]
pub enum Shortage {
    #[error(
        "there is not enough storage space: jobs take {} MiB of the quota of {} MiB, and an upload needs {} MiB. \
         Delete old jobs, or ask the operator to raise --max-storage-mb",
        stored / MIB, quota / MIB, needed.div_ceil(MIB)
    )]
    Quota {
        stored: u64,
        quota: u64,
        needed: u64,
    },
    #[error(
        "there is not enough disk space: the database's disk has {} MiB free, {} MiB are kept in reserve, and an \
         upload needs {} MiB. Try again later, or ask the operator to free some",
        free / MIB, reserve / MIB, needed.div_ceil(MIB)
    )]
    Disk {
        free: u64,
        reserve: u64,
        needed: u64,
    },
}

/// Keeps an upload's space from other uploads, until it is dropped.
pub struct Promise<'a> {
    storage: &'a Storage,
    bytes: u64,
}

impl Drop for Promise<'_> {
    fn drop(&mut self) {
        self.storage.promised.fetch_sub(self.bytes, SeqCst);
    }
}

impl Storage {
    pub fn new(pool: PgPool, limits: StorageLimits, folder: Option<&Path>) -> io::Result<Self> {
        let device = |path: &Path| path.metadata().map(|metadata| metadata.dev()).ok();
        Ok(Self {
            pool,
            limits,
            folder: folder.map(File::open).transpose()?,
            shares_disk: folder
                .is_some_and(|folder| device(folder) == device(&std::env::temp_dir())),
            promised: AtomicU64::new(0),
            disk_is_short: Notify::new(),
        })
    }

    pub async fn measure(&self) -> sqlx::Result<Space> {
        Ok(Space {
            stored: usage::stored_bytes(&self.pool).await?,
            quota: self.limits.quota_bytes,
            disk: self.disk(),
        })
    }

    /// Whether an upload that has yet to arrive would fit.
    pub async fn check(&self, bytes: u64) -> sqlx::Result<Result<(), Shortage>> {
        let copies = COPIES_IN_DATABASE + u64::from(self.shares_disk);
        Ok(self.fits(self.measure().await?, bytes, copies))
    }

    /// Whether more of an upload may go to its temporary file.
    pub fn check_temporary(&self, bytes: u64) -> Result<(), Shortage> {
        if !self.shares_disk {
            return Ok(());
        }
        let promised = self.promised.load(SeqCst) * COPIES_IN_DATABASE;
        self.fits_on(self.disk(), bytes + promised)
    }

    /// Sets space aside for an upload that has arrived.
    pub async fn promise(&self, bytes: u64) -> sqlx::Result<Result<Promise<'_>, Shortage>> {
        // Count the upload before measuring. Another one that is stored meanwhile then counts twice, and not never.
        let earlier = self.promised.fetch_add(bytes, SeqCst);
        let promise = Promise {
            storage: self,
            bytes,
        };
        let fits = self.fits(self.measure().await?, earlier + bytes, COPIES_IN_DATABASE);
        Ok(fits.map(|()| promise))
    }

    /// After each shortage of disk space, has PostgreSQL give back what it no longer needs.
    pub async fn release_when_short(self: Arc<Self>) {
        loop {
            self.disk_is_short.notified().await;
            if let Err(error) = usage::release_space(&self.pool).await {
                tracing::warn!(%error, "cannot release disk space");
            }
            sleep(RELEASE_INTERVAL).await;
        }
    }

    fn fits(&self, space: Space, bytes: u64, copies: u64) -> Result<(), Shortage> {
        let Space {
            stored,
            quota,
            disk,
        } = space;
        if stored + bytes > quota {
            return Err(Shortage::Quota {
                stored,
                quota,
                needed: bytes,
            });
        }
        self.fits_on(disk, bytes * copies)
    }

    fn fits_on(&self, disk: Option<Disk>, needed: u64) -> Result<(), Shortage> {
        match disk {
            Some(Disk { free, reserve }) if reserve + needed > free => {
                self.disk_is_short.notify_one();
                Err(Shortage::Disk {
                    free,
                    reserve,
                    needed,
                })
            }
            _ => Ok(()),
        }
    }

    /// `None` also for a file system that does not tell its size.
    fn disk(&self) -> Option<Disk> {
        let disk = rustix::fs::fstatvfs(self.folder.as_ref()?).ok()?;
        let size = disk.f_blocks * disk.f_frsize;
        let suited = (size / 10).clamp(SMALLEST_RESERVE, LARGEST_RESERVE);
        (size > 0).then_some(Disk {
            free: disk.f_bavail * disk.f_frsize,
            reserve: self.limits.reserve_bytes.unwrap_or(suited),
        })
    }
}
