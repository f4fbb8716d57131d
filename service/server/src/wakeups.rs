//! Relays the database's notifications to the tasks that wait for them.
//!
//! Notifications only shorten waits. Any may be lost, so every wait also ends after a while.

use std::time::Duration;

use sqlx::PgPool;
use sqlx::postgres::PgListener;
use tokio::sync::broadcast;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

const CHANNEL: &str = "minthint";
const POLL_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq)]
pub enum Topic {
    /// A job entered the queue.
    Queue,
    /// A webhook became due.
    Outbox,
    /// This job moved on, or was deleted.
    Job(Uuid),
}

#[derive(Clone)]
pub struct Wakeups(broadcast::Sender<Topic>);

impl Wakeups {
    pub fn listen(pool: PgPool, shutdown: CancellationToken) -> Self {
        let wakeups = Self(broadcast::Sender::new(1024));
        let relay = wakeups.clone();
        tokio::spawn(shutdown.run_until_cancelled_owned(async move {
            loop {
                if let Err(error) = relay.relay(&pool).await {
                    tracing::debug!(%error, "not listening for notifications");
                }
                sleep(POLL_INTERVAL).await;
            }
        }));
        wakeups
    }

    async fn relay(&self, pool: &PgPool) -> sqlx::Result<()> {
        let mut listener = PgListener::connect_with(pool).await?;
        listener.listen(CHANNEL).await?;
        loop {
            match listener.recv().await?.payload() {
                "queue" => self.wake(Topic::Queue),
                "outbox" => self.wake(Topic::Outbox),
                other => other
                    .parse()
                    .into_iter()
                    .for_each(|id| self.wake(Topic::Job(id))),
            }
        }
    }

    /// Wakes this process's subscribers.
    pub fn wake(&self, topic: Topic) {
        self.0.send(topic).ok();
    }

    /// Subscribe before reading the state, so that no change falls in between.
    pub fn subscribe(&self, topic: Topic) -> Subscription {
        Subscription {
            topic,
            receiver: self.0.subscribe(),
        }
    }
}

pub struct Subscription {
    topic: Topic,
    receiver: broadcast::Receiver<Topic>,
}

impl Subscription {
    /// Returns when it is worth looking again.
    pub async fn next(&mut self) {
        let mentioned = async {
            while self
                .receiver
                .recv()
                .await
                .is_ok_and(|topic| topic != self.topic)
            {}
        };
        timeout(POLL_INTERVAL, mentioned).await.ok();
        // Drop the notifications that are still queued: the caller is about to read the latest state anyway.
        self.receiver = self.receiver.resubscribe();
    }
}
