//! A loopback listener for webhooks, which answers from a script.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::mpsc;
use std::thread;
use std::time::Instant;

use minthint_integration_tests::server::PATIENCE;
use reqwest::blocking::multipart::Form;
use serde_json::Value;

pub const SECRET: &str = "whsec_c2VjcmV0IG9mIHRoZSB3ZWJob29rIHRlc3Rz";

pub struct Receiver {
    address: SocketAddr,
    requests: mpsc::Receiver<Request>,
}

pub struct Request {
    pub at: Instant,
    pub path: String,
    pub headers: BTreeMap<String, String>,
    pub body: String,
}

impl Request {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

impl Receiver {
    /// Each answer is a status with any headers after it. When they run out, it answers 204.
    pub fn start(answers: &'static [&str]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let (sender, requests) = mpsc::channel();
        thread::spawn(move || {
            let mut answers = answers.iter();
            for mut stream in listener.incoming().flatten() {
                let Ok(request) = read(&stream) else { continue };
                sender.send(request).ok();
                let answer = answers.next().unwrap_or(&"204 No Content");
                write!(stream, "HTTP/1.1 {answer}\r\nconnection: close\r\n\r\n").ok();
            }
        });
        Self { address, requests }
    }

    pub fn host(&self) -> String {
        self.address.to_string()
    }

    pub fn url(&self) -> String {
        format!("http://{}/hook", self.address)
    }

    pub fn subscribe(&self, form: Form) -> Form {
        form.text("webhook_url", self.url())
            .text("webhook_secret", SECRET)
    }

    pub fn next(&self) -> Request {
        self.requests
            .recv_timeout(PATIENCE)
            .expect("a webhook arrives")
    }

    /// Those that have arrived and not been taken.
    pub fn rest(&self) -> Vec<Request> {
        self.requests.try_iter().collect()
    }
}

fn read(stream: &TcpStream) -> io::Result<Request> {
    let mut reader = BufReader::new(stream);
    let head: Vec<_> = reader
        .by_ref()
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    let path = head
        .first()
        .and_then(|line| line.split(' ').nth(1))
        .ok_or(io::ErrorKind::UnexpectedEof)?;
    let headers: BTreeMap<_, _> = (head.iter().filter_map(|line| line.split_once(": ")))
        .map(|(name, value)| (name.to_lowercase(), value.to_owned()))
        .collect();
    let mut body = vec![
        0;
        headers
            .get("content-length")
            .map_or(0, |length| length.parse().unwrap())
    ];
    reader.read_exact(&mut body)?;
    Ok(Request {
        at: Instant::now(),
        path: path.to_owned(),
        headers,
        body: String::from_utf8(body).unwrap(),
    })
}
