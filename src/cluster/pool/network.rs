//! Connects the processes of a cluster, and hands the sockets to timely.
//!
//! Timely would connect them too, but it reports on standard output, waits for ever, and believes any caller.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use socket2::{SockRef, TcpKeepalive};

use crate::{Error, ErrorKind, Result};

/// How long a process waits for the others to start.
const CONNECT_SECONDS: u64 = 60;

const PAUSE: Duration = Duration::from_millis(20);

/// What a caller gets to say who it is, and an address to answer.
const PATIENCE: Duration = Duration::from_secs(2);

/// A machine that vanishes closes no socket. It is probed after this much silence.
const SILENCE: Duration = Duration::from_secs(10);

const GREETING_BYTES: usize = 96;

/// One process among those of a cluster.
#[derive(Debug)]
pub struct Membership {
    /// The `host:port` of each process. There are none if it is alone.
    pub addresses: Vec<String>,
    /// Its place among them.
    pub process: usize,
    /// The workers in each process.
    pub workers: usize,
}

impl Membership {
    /// A socket to each other process. It calls the earlier ones, and is called by the later ones.
    pub(crate) fn connect(&self) -> Result<Vec<Option<TcpStream>>> {
        let (deadline, own) = (Instant::now() + Duration::from_secs(CONNECT_SECONDS), &self.addresses[self.process]);
        let cannot_listen = |cause| Error::new(ErrorKind::Io, format!("cannot listen on {own}: {cause}"));
        let listener =
            TcpListener::bind(own).and_then(|it| it.set_nonblocking(true).map(|()| it)).map_err(cannot_listen)?;
        let mut sockets = Vec::from_iter(self.addresses.iter().map(|_| None));
        for (other, socket) in sockets.iter_mut().enumerate().take(self.process) {
            *socket = Some(self.call(other, deadline)?);
        }
        while let Some(missing) = (self.process + 1..sockets.len()).find(|&other| sockets[other].is_none()) {
            if Instant::now() > deadline {
                return Err(self.absent(missing, "it has not called"));
            }
            let Ok((mut socket, _)) = listener.accept() else {
                std::thread::sleep(PAUSE);
                continue;
            };
            match self.greet(&mut socket, PATIENCE)? {
                Some(other) if other > self.process && sockets.get(other).is_some_and(Option::is_none) => {
                    sockets[other] = Some(socket);
                }
                Some(other) => {
                    return Err(Error::new(ErrorKind::Conflict, format!("two processes are number {other}")));
                }
                None => {}
            }
        }
        Ok(sockets)
    }

    fn call(&self, other: usize, deadline: Instant) -> Result<TcpStream> {
        let unknown = |cause| Error::new(ErrorKind::Io, format!("cannot find {}: {cause}", self.addresses[other]));
        let places = Vec::from_iter(self.addresses[other].to_socket_addrs().map_err(unknown)?);
        let mut cause = String::from("the name has no address");
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            for place in &places {
                match TcpStream::connect_timeout(place, PATIENCE) {
                    Ok(mut socket) => match self.greet(&mut socket, left.max(PATIENCE))? {
                        Some(answerer) if answerer == other => return Ok(socket),
                        _ => cause = "something else answers there".into(),
                    },
                    Err(error) => cause = error.to_string(),
                }
            }
            std::thread::sleep(PAUSE);
        }
        Err(self.absent(other, &cause))
    }

    /// The number of the process at the other end, or `None` if that is no process of a cluster.
    fn greet(&self, socket: &mut TcpStream, budget: Duration) -> Result<Option<usize>> {
        let terms = format!(
            "version {}, --processes {} --workers {}",
            env!("CARGO_PKG_VERSION"),
            self.addresses.len(),
            self.workers
        );
        let mut exchange = || -> io::Result<String> {
            let mut theirs = [0; GREETING_BYTES];
            socket.set_nonblocking(false)?;
            socket.set_nodelay(true)?;
            SockRef::from(&*socket)
                .set_tcp_keepalive(&TcpKeepalive::new().with_time(SILENCE).with_interval(PATIENCE))?;
            socket.set_read_timeout(Some(budget))?;
            socket.write_all(format!("{:GREETING_BYTES$}", format!("nearfar {} {terms}", self.process)).as_bytes())?;
            socket.read_exact(&mut theirs)?;
            socket.set_read_timeout(None)?;
            Ok(String::from_utf8_lossy(&theirs).into_owned())
        };
        let greeting = exchange().unwrap_or_default();
        let parts = greeting.trim_end().strip_prefix("nearfar ").and_then(|rest| rest.split_once(' '));
        match parts.and_then(|(number, theirs)| Some((number.parse().ok()?, theirs))) {
            Some((other, theirs)) if theirs != terms => {
                let message = format!("process {other} has {theirs}, but this one has {terms}");
                Err(Error::new(ErrorKind::Conflict, message).with_hint("these must be the same in all processes"))
            }
            known => Ok(known.map(|(other, _)| other)),
        }
    }

    fn absent(&self, other: usize, cause: &str) -> Error {
        let address = &self.addresses[other];
        Error::new(
            ErrorKind::Io,
            format!("no connection to process {other} at {address} in {CONNECT_SECONDS} s: {cause}"),
        )
        .with_hint("start every process with the same `--processes`, `--workers` and `--hostfile`")
    }
}
