//! The addresses of a cluster's processes.

use std::net::Ipv4Addr;
use std::path::Path;

use crate::cluster::pool::Membership;
use crate::formats::{Lines, ReadOptions, malformed};
use crate::session::Located;
use crate::{Error, ErrorKind, Result};

/// That of process 0, as in other programs that use timely.
const FIRST_PORT: usize = 2101;

impl Membership {
    /// Process number `process`, from 0, of `processes` that have `workers` threads each. A hostfile has the `host:port`
    /// of each process on a line. With none, they meet on the loopback address, at ports from 2101.
    pub fn new(workers: usize, process: usize, processes: usize, hostfile: Option<&Path>) -> Result<Self> {
        if workers == 0 || process >= processes {
            return Err(Error::new(ErrorKind::Unknown, format!("there is no process {process} with a worker")));
        }
        Ok(Membership { addresses: addresses(hostfile, processes)?, process, workers })
    }

    /// The `host:port` of each process.
    pub fn addresses(&self) -> &[String] {
        &self.addresses
    }
}

fn addresses(hostfile: Option<&Path>, processes: usize) -> Result<Vec<String>> {
    let Some(path) = hostfile else {
        return Ok((0..processes).map(|process| format!("{}:{}", Ipv4Addr::LOCALHOST, FIRST_PORT + process)).collect());
    };
    let (mut lines, mut addresses) = (Lines::open_script(path, &ReadOptions::new())?, Vec::<String>::new());
    while addresses.len() < processes && lines.advance_with(|| Result::<()>::Ok(()))? {
        let address = lines.line().split('#').next().unwrap_or_default().trim();
        let error = match addresses.iter().position(|other| other == address) {
            Some(other) => malformed(format!("this is the address of process {other} too")),
            None if address.is_empty() => continue,
            None if is_address(address) => {
                addresses.push(address.to_owned());
                continue;
            }
            None => malformed("expected a host and a port").with_hint("a line looks like 127.0.0.1:2101"),
        };
        return Err(Located::new(lines.name(), lines.number(), lines.line()).blame(error));
    }
    if addresses.len() < processes {
        let error = malformed(format!("there is no address for process {}", addresses.len()));
        return Err(error.in_place(path.display().to_string()).with_hint("give one line to each process"));
    }
    Ok(addresses)
}

fn is_address(text: &str) -> bool {
    let is_host = |host: &str| !host.is_empty() && !host.contains(|c: char| c.is_whitespace() || c.is_control());
    text.rsplit_once(':').is_some_and(|(host, port)| is_host(host) && matches!(port.parse::<u16>(), Ok(1..)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn processes_meet_on_loopback_by_default() {
        assert_eq!(super::addresses(None, 2).ok(), Some(vec!["127.0.0.1:2101".into(), "127.0.0.1:2102".into()]));
    }
}
