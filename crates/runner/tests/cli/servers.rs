//! Mirrors and proxies on the loopback interface.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use rustls::{ServerConfig, ServerConnection, StreamOwned};

pub struct Server {
    pub address: String,
    log: Receiver<String>,
}

impl Server {
    fn start(mut handle: impl FnMut(TcpStream, &Sender<String>) + Send + 'static) -> Self {
        let (listener, (sender, log)) = (TcpListener::bind("127.0.0.1:0").unwrap(), channel());
        let address = listener.local_addr().unwrap().to_string();
        std::thread::spawn(move || listener.incoming().flatten().for_each(|stream| handle(stream, &sender)));
        Self { address, log }
    }

    /// Answers the requests with these bytes in turn, and with the last from then on.
    pub fn http(answers: Vec<Vec<u8>>) -> Self {
        let mut answers = answers.clone().into_iter().chain(std::iter::repeat(answers.last().unwrap().clone()));
        Self::start(move |stream, log| answer(stream, &answers.next().unwrap(), log))
    }

    /// Also gives its self-signed certificate.
    pub fn https(reply: Vec<u8>) -> (Self, String) {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let key = made.signing_key.serialize_der().try_into().unwrap();
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let config = ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions().unwrap();
        let config = config.with_no_client_auth().with_single_cert(vec![made.cert.der().clone()], key);
        let config = Arc::new(config.unwrap());
        let secure = move |stream| StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), stream);
        (Self::start(move |stream, log| answer(secure(stream), &reply, log)), made.cert.pem())
    }

    /// An HTTP or SOCKS5 proxy that leads every request to `target`.
    pub fn proxy(is_socks: bool, target: &Self) -> Self {
        let target = target.address.clone();
        Self::start(move |mut client, log| {
            if is_socks {
                let mut greeting = [0; 2];
                client.read_exact(&mut greeting).unwrap();
                client.read_exact(&mut vec![0; greeting[1].into()]).unwrap();
                client.write_all(&[5, 0]).unwrap();
                client.read_exact(&mut [0; 10]).unwrap();
                log.send("socks".to_owned()).unwrap();
                client.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0]).unwrap();
            } else {
                answer(&client, b"HTTP/1.1 200 OK\r\n\r\n", log);
            }
            let server = TcpStream::connect(&target).unwrap();
            for (from, to) in [(&client, &server), (&server, &client)] {
                let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
                std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            }
        })
    }

    /// What was asked for since the last call.
    pub fn requests(&self) -> Vec<String> {
        self.log.try_iter().collect()
    }
}

pub fn reply(status: u16, body: &[u8]) -> Vec<u8> {
    let head = format!("HTTP/1.1 {status} X\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len());
    [head.as_bytes(), body].concat()
}

fn answer(mut stream: impl Read + Write, reply: &[u8], log: &Sender<String>) {
    let head: Vec<String> =
        BufReader::new(&mut stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    if let Some(request) = head.first() {
        let _ = log.send(request.split(' ').nth(1).unwrap().to_owned());
        let _ = stream.write_all(reply).and_then(|()| stream.flush());
    }
}
