//! Running a program to its end, or to a deadline.

use std::{
    fs::File,
    io::{Read, Seek},
    process::{Child, Command, Stdio},
    time::Duration,
};

use wait_timeout::ChildExt;

/// Long enough for a loaded machine: it is there to end hangs, not to measure.
pub const PATIENCE: Duration = Duration::from_secs(180);

#[derive(Debug)]
pub struct Finished {
    /// `None` if a signal ended the program.
    pub status: Option<i32>,
    pub timed_out: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    /// The standard output, if the program succeeded.
    pub fn success(self) -> Result<String, String> {
        match self.status {
            Some(0) => Ok(self.stdout),
            _ => Err(self.describe()),
        }
    }

    pub fn describe(&self) -> String {
        let ending = match self.status {
            _ if self.timed_out => "timed out".to_owned(),
            Some(status) => format!("exit status {status}"),
            None => "ended by a signal".to_owned(),
        };
        format!("{ending}\n{}{}", self.stderr, self.stdout)
    }
}

pub fn run(command: &mut Command) -> Finished {
    run_within(command, PATIENCE)
}

pub fn run_within(command: &mut Command, limit: Duration) -> Finished {
    // Files never fill up as pipes do, so nothing has to read while the program runs.
    let [stdout, stderr] = [(); 2].map(|()| tempfile::tempfile().expect("a temporary file"));
    let share = |file: &File| file.try_clone().expect("a second handle");
    let mut child = command
        .stdin(Stdio::null())
        .stdout(share(&stdout))
        .stderr(share(&stderr))
        .spawn()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let status = child.wait_timeout(limit).expect("a child to wait for");
    if status.is_none() {
        end(&mut child);
    }
    Finished {
        status: status.and_then(|status| status.code()),
        timed_out: status.is_none(),
        stdout: contents(stdout),
        stderr: contents(stderr),
    }
}

/// Asks first, so that z2sal can end the checker that it is running. The child stays in our process
/// group, so whatever interrupts the tests reaches it too.
fn end(child: &mut Child) {
    #[cfg(unix)]
    {
        use nix::{sys::signal, unistd::Pid};
        let _ = signal::kill(Pid::from_raw(child.id() as i32), signal::SIGTERM);
        let _ = child.wait_timeout(Duration::from_secs(2));
    }
    let _ = child.kill();
    let _ = child.wait();
}

fn contents(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind()
        .and_then(|()| file.read_to_end(&mut bytes))
        .expect("a readable temporary file");
    String::from_utf8_lossy(&bytes).into_owned()
}
