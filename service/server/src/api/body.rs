//! Keeps reading a body for a moment after its request has been refused.
//!
//! Many clients send all of a body before they read. If the connection closed under them, they would
//! report a broken pipe instead of the refusal.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use axum::body::{Body, BodyDataStream, Bytes, HttpBody};
use axum::extract::Request;
use axum::http::header::EXPECT;
use futures_util::{Stream, StreamExt};

const LINGER: Duration = Duration::from_secs(10);

pub async fn linger(request: Request) -> Request {
    if request.body().is_end_stream() {
        return request;
    }
    let is_arriving = !request.headers().contains_key(EXPECT);
    request.map(|body| {
        Body::from_stream(Lingering {
            chunks: body.into_data_stream(),
            is_arriving,
        })
    })
}

struct Lingering {
    chunks: BodyDataStream,
    /// False after the end, and while the client still waits for `100 Continue`.
    is_arriving: bool,
}

impl Stream for Lingering {
    type Item = Result<Bytes, axum::Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
        let next = self.chunks.poll_next_unpin(context);
        self.is_arriving = !matches!(next, Poll::Ready(None | Some(Err(_))));
        next
    }
}

impl Drop for Lingering {
    fn drop(&mut self) {
        if self.is_arriving {
            let mut rest = std::mem::replace(&mut self.chunks, Body::empty().into_data_stream());
            tokio::spawn(tokio::time::timeout(LINGER, async move {
                while let Some(Ok(_)) = rest.next().await {}
            }));
        }
    }
}
