//! When a webhook that failed is tried again.

use std::time::Duration;

use chrono::{DateTime, Utc};

const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
/// Seconds after the first failure, the second, and so on: about a day and a half in all.
const SCHEDULE: [u64; 11] = [
    1,
    4,
    15,
    MINUTE,
    5 * MINUTE,
    30 * MINUTE,
    HOUR,
    2 * HOUR,
    5 * HOUR,
    10 * HOUR,
    18 * HOUR,
];
const MAX_ASKED_DELAY: Duration = Duration::from_secs(24 * HOUR);

/// `None` when it is time to give up. `jitter` is between 0 and 1.
pub fn delay(earlier_failures: i32, asked: Option<Duration>, jitter: f64) -> Option<Duration> {
    let planned = Duration::from_secs(*SCHEDULE.get(usize::try_from(earlier_failures).ok()?)?);
    Some(
        planned
            .mul_f64(1.0 + jitter / 4.0)
            .max(asked.unwrap_or_default().min(MAX_ASKED_DELAY)),
    )
}

/// `Retry-After` is a number of seconds or a date.
pub fn parse_retry_after(value: &str, now: DateTime<Utc>) -> Option<Duration> {
    match value.trim().parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => (DateTime::parse_from_rfc2822(value).ok()?.to_utc() - now)
            .to_std()
            .ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn delays_grow_whatever_the_jitter_and_then_end() {
        for failures in 1..11 {
            assert!(delay(failures, None, 0.0) > delay(failures - 1, None, 1.0));
        }
        assert_eq!(delay(11, Some(Duration::from_secs(1)), 0.0), None);
    }

    #[test]
    fn a_receiver_can_lengthen_the_delay_up_to_a_day_and_cannot_shorten_it() {
        let asked = |seconds| {
            delay(1, Some(Duration::from_secs(seconds)), 0.0)
                .unwrap()
                .as_secs()
        };
        assert_eq!([asked(0), asked(90), asked(u64::MAX)], [4, 90, 24 * HOUR]);
    }

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let now = "2026-03-02T10:00:00Z".parse().unwrap();
        let seconds = |value| parse_retry_after(value, now).map(|delay| delay.as_secs());
        assert_eq!(seconds("120"), Some(120));
        assert_eq!(seconds("Mon, 02 Mar 2026 10:05:00 GMT"), Some(300));
        assert_eq!(seconds("Mon, 02 Mar 2026 09:00:00 GMT"), None);
        assert_eq!(seconds("soon"), None);
    }
}
