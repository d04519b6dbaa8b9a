//! `kodkodi -server`, on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::Child;
use std::time::Duration;

use crate::kodkodi::{read, start};
use crate::limits::ENDLESS_SEARCH;
use crate::nitpick;

struct Server(Child, String);

impl Server {
    fn start(flags: &[&str]) -> Self {
        let (mut child, mut line) =
            (start(&[&["-server", "-port", "0"], flags].concat()), String::new());
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
        let server = Self(child, line.trim().replace("Listening on ", ""));
        assert!(server.1.starts_with("127.0.0.1:"), "{line}");
        server
    }

    fn connect(&self) -> TcpStream {
        TcpStream::connect(&self.1).unwrap()
    }

    fn ask(&self, input: &str) -> String {
        let (stream, mut output) = (&self.connect(), String::new());
        std::thread::scope(|scope| {
            scope.spawn(|| {
                { stream }
                    .write_all(input.as_bytes())
                    .and_then(|()| stream.shutdown(Shutdown::Write))
            });
            let _ = { stream }.read_to_string(&mut output);
        });
        output
    }

    /// A figure from Linux's account of the process.
    #[cfg(target_os = "linux")]
    fn status(&self, name: &str) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).unwrap();
        status.split_once(name).unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
    }

    #[cfg(target_os = "linux")]
    fn becomes_idle(&self) -> bool {
        (0..2000)
            .inspect(|_| std::thread::sleep(Duration::from_millis(10)))
            .any(|_| self.status("Threads:") == 1)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

/// Two hundred problems, of which every tenth is malformed. Every fifth client then hangs up in the
/// middle of another.
fn client(server: &Server, number: usize) {
    let faults = [
        "univ: u2 solve some s7;",
        "univ: u2 solve (((;",
        "univ: u2 bounds s0: {A9} solve true;",
        "univ: u1 solve \u{0}\u{fffd}\"\n;",
    ];
    let problem = |at: usize| match at % 10 {
        3 => (faults[at / 10 % faults.len()].to_owned(), None),
        _ => Some(nitpick::problem(number * 7 + at))
            .map(|(text, is_sat)| (text, Some(is_sat)))
            .unwrap(),
    };
    let (texts, verdicts): (String, Vec<_>) = (0..200).map(problem).unzip();
    let with = |verdict| Vec::from_iter((0..200).filter(|&index| verdicts[index] == verdict));
    let output = server.ask(&texts);
    let answers = read(&output);
    assert_eq!(Vec::from_iter(answers.sat.iter().map(|(index, _)| *index)), with(Some(true)));
    assert_eq!(answers.unsat, with(Some(false)));
    assert!(with(None).iter().all(|at| {
        output.contains(&format!("*** PROBLEM {} ***\n\n---ERROR---\nError: <input>:", at + 1))
    }));
    if number.is_multiple_of(5) {
        server.connect().write_all(&texts.as_bytes()[..700 + number]).unwrap();
    }
}

#[test]
fn fifty_clients_get_their_own_answers_and_memory_returns() {
    let server = Server::start(&[]);
    client(&server, 0);
    #[cfg(target_os = "linux")]
    let before = server.becomes_idle().then(|| server.status("RssAnon:")).unwrap();
    std::thread::scope(|scope| {
        (0..50).for_each(|number| {
            _ = {
                let server = &server;
                scope.spawn(move || client(server, number))
            }
        })
    });
    #[cfg(target_os = "linux")]
    {
        let after = server.becomes_idle().then(|| server.status("RssAnon:")).unwrap();
        assert!(after < before + 8192, "from {before} kB to {after} kB");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_work_of_a_client_that_leaves_is_dropped() {
    let server = Server::start(&["-max-msecs", "1000000"]);
    let mut stream = server.connect();
    stream.write_all(ENDLESS_SEARCH.repeat(9).as_bytes()).unwrap();
    stream.read_exact(&mut [0]).unwrap();
    assert_eq!(read(&server.ask("univ: u1 solve false;")).unsat, [0]);
    drop(stream);
    assert!(server.becomes_idle());
}

#[test]
fn limits_and_programs_are_refused_by_name() {
    let server =
        Server::start(&["-max-msecs", "300", "-max-bytes", "1000", "-max-connections", "2"]);
    let output = server.ask(&format!(r#"{ENDLESS_SEARCH} solver: "External", "true", "" univ: u1 solve true; univ: u1 solve false;"#));
    assert!(
        output.contains("Error: ran out of time") && output.contains("not allowed"),
        "{output}"
    );
    assert_eq!(read(&output).unsat, [2]);
    assert!(server.ask(&" ".repeat(5000)).contains("1000 bytes at most"));
    let mut open = [server.connect(), server.connect(), server.connect()];
    open.iter_mut()
        .for_each(|stream| stream.set_read_timeout(Some(Duration::from_millis(500))).unwrap());
    let is_refused = |stream: &TcpStream| {
        BufReader::new(stream)
            .lines()
            .next()
            .is_some_and(|line| line.is_ok_and(|line| line.contains("2 connections")))
    };
    assert!(open.iter().rev().any(is_refused));
}

#[test]
fn a_client_may_say_bye_in_place_of_shutting_down() {
    let (server, mut output) = (Server::start(&[]), String::new());
    let mut stream = server.connect();
    stream.write_all(b"univ: u1 solve false; /* Bye; */ univ: u1 solve false;\nBye;").unwrap();
    stream.read_to_string(&mut output).unwrap();
    assert_eq!(read(&output).unsat, [0, 1]);
    assert!(output.ends_with("\nBye;\n") && output.matches(';').count() == 1, "{output}");
}

#[test]
fn the_original_protocol_greets_and_ends_each_reply_with_a_semicolon() {
    let server = Server::start(&["-original-protocol"]);
    let stream = server.connect();
    let (mut replies, mut greeting) = (BufReader::new(&stream), String::new());
    replies.read_line(&mut greeting).unwrap();
    assert!(greeting.starts_with("Say 'Bye;'"), "{greeting}");
    let mut ask = |request: &str| {
        writeln!(&stream, "{request}").unwrap();
        let mut reply = Vec::new();
        replies.read_until(b';', &mut reply).unwrap();
        assert_eq!(replies.read_line(&mut String::new()).unwrap(), 1, "the `;` ends its line");
        String::from_utf8(reply).unwrap()
    };
    assert_eq!(read(&ask("univ: u1 solve false;")).unsat, [0]);
    assert_eq!(read(&ask("timeout: 5 univ: u1 $f0 := true; solve $f0;")).sat, [(0, vec![])]);
    for junk in ["hello;", "univ: u1 solve (;"] {
        assert!(ask(junk).contains("---ERROR---"));
    }
    assert_eq!(ask("Bye;"), "Bye;");
    assert_eq!(replies.read(&mut [0]).unwrap(), 0);
}
