//! Downloads, from a server on the loopback interface.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Command;
use std::sync::mpsc::{Receiver, channel};

use testkit::shared_path;

use crate::{Sandbox, expect_status};

/// Answers every request with `body`, or hangs up on it without one. Reports the paths asked for.
fn serve(status: u16, body: Option<Vec<u8>>) -> (String, Receiver<String>) {
    let (listener, (sender, requests)) = (TcpListener::bind("127.0.0.1:0").unwrap(), channel());
    let mirror = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let head: Vec<String> =
                BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
            let _ = sender.send(head[0].split(' ').nth(1).unwrap().to_owned());
            if let Some(body) = &body {
                write!(stream, "HTTP/1.1 {status} X\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len())
                    .unwrap();
                stream.write_all(body).unwrap();
            }
        }
    });
    (mirror, requests)
}

fn online(sandbox: &Sandbox, mirror: &str, line: &str) -> Command {
    let mut command = sandbox.command(line);
    command.env("PARETOFOLIO_OFFLINE", "0").env("PARETOFOLIO_MIRROR", mirror);
    for proxy in ["ALL_PROXY", "HTTP_PROXY", "HTTPS_PROXY"] {
        command.env_remove(proxy).env_remove(proxy.to_lowercase());
    }
    command
}

#[test]
fn a_genuine_file_is_fetched_on_first_use_and_once() {
    let Some(path) = shared_path("data/Portfolio-Instances/OR-Library/port1.txt") else { return };
    let (sandbox, (mirror, requests)) = (Sandbox::new(), serve(200, std::fs::read(path).ok()));
    assert!(
        expect_status(online(&sandbox, &mirror, "table3 --instances D1 --dry-run"), 0).stdout.contains("instances: D1")
    );
    assert!(expect_status(online(&sandbox, &mirror, "fetch --instances D1"), 0).stdout.contains("D1: verified"));
    assert_eq!(requests.try_iter().collect::<Vec<_>>(), ["/OR-Library/port1.txt"]);
}

#[test]
fn a_wrong_file_is_discarded() {
    let (sandbox, (mirror, _)) = (Sandbox::new(), serve(200, Some(b"1\n0.1\n1 1 1\n".to_vec())));
    assert!(expect_status(online(&sandbox, &mirror, "fetch --instances D1"), 1).stderr.contains("failed its checksum"));
    assert!(!sandbox.path("data").exists());
    sandbox.write("data/OR-Library/port1.txt", "31\n0.1 0.2\n");
    sandbox.assert_bad_input("table3 --instances D1", "port1.txt, line 2: the file is truncated");
}

#[test]
fn a_dead_mirror_is_tried_once_and_a_refusing_one_for_each_file() {
    for (status, body, expected) in [(0, None, 1), (404, Some(Vec::new()), 3)] {
        let (sandbox, (mirror, requests)) = (Sandbox::new(), serve(status, body));
        assert!(
            expect_status(online(&sandbox, &mirror, "table3 --instances D1,D2,D3 --dry-run"), 0)
                .stdout
                .contains("S1 S2 S3")
        );
        assert_eq!(requests.try_iter().count(), expected);
    }
}

#[test]
fn offline_asks_for_nothing() {
    let (sandbox, (mirror, requests)) = (Sandbox::new(), serve(404, Some(Vec::new())));
    assert!(expect_status(online(&sandbox, &mirror, "fetch --offline"), 1).stderr.contains("downloads are off"));
    assert_eq!(requests.try_iter().count(), 0);
}
