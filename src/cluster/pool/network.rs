//! Connects the processes of a cluster, and hands the sockets to timely.
//!
//! Timely would connect them too, but it reports on standard output, waits for ever, and trusts any caller.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use socket2::{SockRef, TcpKeepalive};

use crate::{Error, ErrorKind, Result};

/// How long a process waits for the others to start.
const CONNECT_SECONDS: u64 = 60;

const RETRY_INTERVAL: Duration = Duration::from_millis(20);

/// The time allowed for an attempt to connect, for a caller's handshake, and between keepalive probes.
const PEER_TIMEOUT: Duration = Duration::from_secs(2);

/// A machine that vanishes closes no socket. So a connection is probed once it has been idle this long.
const KEEPALIVE_IDLE: Duration = Duration::from_secs(10);

/// No probe is sent while data is unacknowledged, and TCP would send that again for a quarter of an hour. So a
/// connection is given up once its peer has been silent this long.
#[cfg(any(target_os = "linux", target_os = "android"))]
const SILENCE: Duration = Duration::from_secs(30);

const HANDSHAKE_BYTES: usize = 96;

/// One process among those of a cluster.
#[derive(Clone, Debug)]
pub struct Membership {
    /// The `host:port` of each process.
    pub(crate) addresses: Vec<String>,
    /// The index of this process.
    pub(crate) process: usize,
    /// The number of workers in each process.
    pub(crate) workers: usize,
}

impl Membership {
    /// Returns a socket to each other process. A process dials the earlier ones, and accepts the later ones.
    pub(super) fn connect(&self) -> Result<Vec<Option<TcpStream>>> {
        let (deadline, own) = (Instant::now() + Duration::from_secs(CONNECT_SECONDS), &self.addresses[self.process]);
        let cannot_listen = |cause| Error::new(ErrorKind::Io, format!("cannot listen on {own}: {cause}"));
        let listener =
            TcpListener::bind(own).and_then(|it| it.set_nonblocking(true).map(|()| it)).map_err(cannot_listen)?;
        let mut sockets = Vec::from_iter(self.addresses.iter().map(|_| None));
        for (other, socket) in sockets.iter_mut().enumerate().take(self.process) {
            *socket = Some(self.dial(other, deadline)?);
        }
        while let Some(missing) = (self.process + 1..sockets.len()).find(|&other| sockets[other].is_none()) {
            if Instant::now() > deadline {
                return Err(self.no_connection(missing, "it has not called"));
            }
            let Ok((mut socket, _)) = listener.accept() else {
                std::thread::sleep(RETRY_INTERVAL);
                continue;
            };
            match self.handshake(&mut socket, PEER_TIMEOUT)? {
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

    fn dial(&self, other: usize, deadline: Instant) -> Result<TcpStream> {
        let unknown = |cause| Error::new(ErrorKind::Io, format!("cannot find {}: {cause}", self.addresses[other]));
        let resolved = Vec::from_iter(self.addresses[other].to_socket_addrs().map_err(unknown)?);
        let mut cause = String::from("the name has no address");
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            for address in &resolved {
                match TcpStream::connect_timeout(address, PEER_TIMEOUT) {
                    Ok(mut socket) => match self.handshake(&mut socket, left.max(PEER_TIMEOUT))? {
                        Some(answerer) if answerer == other => return Ok(socket),
                        _ => cause = "something else answers there".into(),
                    },
                    Err(error) => cause = error.to_string(),
                }
            }
            std::thread::sleep(RETRY_INTERVAL);
        }
        Err(self.no_connection(other, &cause))
    }

    /// Compares settings with the other end. Returns its index, or `None` if it is no process of a cluster.
    fn handshake(&self, socket: &mut TcpStream, timeout: Duration) -> Result<Option<usize>> {
        let version = env!("CARGO_PKG_VERSION");
        let settings = format!("version {version}, --processes {} --workers {}", self.addresses.len(), self.workers);
        let mut exchange = || -> io::Result<String> {
            let mut theirs = [0; HANDSHAKE_BYTES];
            socket.set_nonblocking(false)?;
            socket.set_nodelay(true)?;
            notice_silence(socket)?;
            socket.set_read_timeout(Some(timeout))?;
            socket
                .write_all(format!("{:HANDSHAKE_BYTES$}", format!("nearfar {} {settings}", self.process)).as_bytes())?;
            socket.read_exact(&mut theirs)?;
            socket.set_read_timeout(None)?;
            Ok(String::from_utf8_lossy(&theirs).into_owned())
        };
        let reply = exchange().unwrap_or_default();
        let parts = reply.trim_end().strip_prefix("nearfar ").and_then(|rest| rest.split_once(' '));
        match parts.and_then(|(number, theirs)| Some((number.parse().ok()?, theirs))) {
            Some((other, theirs)) if theirs != settings => {
                let message = format!("process {other} has {theirs}, but this one has {settings}");
                Err(Error::new(ErrorKind::Conflict, message).with_hint("these must be the same in all processes"))
            }
            known => Ok(known.map(|(other, _)| other)),
        }
    }

    fn no_connection(&self, other: usize, cause: &str) -> Error {
        let address = &self.addresses[other];
        let message = format!("no connection to process {other} at {address} in {CONNECT_SECONDS} s: {cause}");
        Error::new(ErrorKind::Io, message)
            .with_hint("start every process with the same `--processes`, `--workers` and `--hostfile`")
    }
}

/// Makes a connection fail if the other machine vanishes, or the link to it is cut.
fn notice_silence(socket: &TcpStream) -> io::Result<()> {
    let socket = SockRef::from(socket);
    #[cfg(any(target_os = "linux", target_os = "android"))]
    socket.set_tcp_user_timeout(Some(SILENCE))?;
    socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEPALIVE_IDLE).with_interval(PEER_TIMEOUT))
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn both_ends_of_a_connection_give_up_on_a_silent_peer() {
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let addresses = listeners.map(|listener| listener.local_addr().unwrap().to_string()).to_vec();
        let start = |process| {
            let member = Membership { addresses: addresses.clone(), process, workers: 1 };
            std::thread::spawn(move || member.connect().unwrap().remove(1 - process).unwrap())
        };
        for socket in [0, 1].map(start).map(|thread| thread.join().unwrap()) {
            let socket = SockRef::from(&socket);
            assert_eq!((socket.keepalive().unwrap(), socket.tcp_user_timeout().unwrap()), (true, Some(SILENCE)));
        }
    }
}
