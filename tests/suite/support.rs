//! Running the program in a folder of its own, and reading what it wrote.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_tautlink");
pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

pub fn project_file(path: &str) -> String {
    fs::read_to_string(Path::new(PROJECT).join(path)).unwrap()
}

/// A small fading campaign named `link`, to vary with `--set`.
pub const LINK: &str = r#"
name = "link"
seed = 7
trials = 20
horizon = "20 s"
policies = ["optimal", "online"]

[radio]
bandwidth = "1 kHz"
circuit_power = "3 W"

[traffic]
kind = "poisson"
rate = 0.25
size = "2 kbit"
delay = "5 s"

[channel]
kind = "rayleigh"
gain = 2
block = "1 s"
"#;

/// A temporary working folder. All paths are relative to it.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// One that holds `config` as `link.toml`.
    pub fn with(config: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write("link.toml", config);
        sandbox
    }

    /// One that holds a folder of `tests/faults`, whose config is `c.toml`.
    pub fn of_fault(name: &str) -> Self {
        let sandbox = Self::new();
        for entry in fs::read_dir(format!("{PROJECT}/tests/faults/{name}")).unwrap() {
            let path = entry.unwrap().path();
            fs::copy(&path, sandbox.path(path.file_name().unwrap())).unwrap();
        }
        sandbox
    }

    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn exists(&self, path: &str) -> bool {
        self.path(path).exists()
    }

    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), contents).unwrap();
    }

    #[track_caller]
    pub fn bytes(&self, path: &str) -> Vec<u8> {
        fs::read(self.path(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        String::from_utf8(self.bytes(path)).unwrap()
    }

    #[track_caller]
    pub fn table(&self, path: &str) -> Table {
        let bytes = self.bytes(path);
        let mut reader = csv::Reader::from_reader(&bytes[..]);
        let cells = |row: &csv::StringRecord| row.iter().map(str::to_owned).collect();
        Table {
            header: cells(reader.headers().unwrap()),
            rows: reader.records().map(|row| cells(&row.unwrap())).collect(),
        }
    }

    /// The text of a campaign's `trials.csv`, `summary.csv` and `pairs.csv`.
    #[track_caller]
    pub fn tables(&self, folder: &str) -> Vec<String> {
        let read = |table| self.read(&format!("{folder}/{table}.csv"));
        vec![read("trials"), read("summary"), read("pairs")]
    }

    /// The names in a folder, sorted.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = names.collect();
        names.sort();
        names
    }

    /// The program with `arguments`, which are split as a shell would split them.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(PROGRAM);
        command.args(shlex::split(arguments).unwrap());
        command
    }

    /// Any program, set to run here with its output captured.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    /// Runs the program under a limit such as `-n 64`, as `ulimit` takes it.
    pub fn run_limited(&self, limit: &str, arguments: &str) -> Ran {
        let script = format!("ulimit {limit} && exec \"$0\" {arguments}");
        Ran::of(self.program("sh").args(["-c", &script, PROGRAM]))
    }

    /// Runs the program, which must succeed.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Ran {
        self.run(arguments).exits(0)
    }

    /// Runs the program, which must refuse its input and write no `out` folder.
    #[track_caller]
    pub fn refuses(&self, arguments: &str) -> Ran {
        let ran = self.run(arguments).exits(2);
        assert!(!self.exists("out"), "wrote something: {}", ran.stderr);
        ran
    }

    pub fn spawn(&self, arguments: &str) -> Running {
        Running(Some(self.command(arguments).spawn().unwrap()))
    }
}

/// The program in the background. It is killed if a test ends without waiting for it.
pub struct Running(Option<Child>);

impl Running {
    /// Sends a signal such as `INT`, `TERM` or `KILL`.
    pub fn signal(&self, name: &str) {
        let id = self.0.as_ref().unwrap().id();
        let mut kill = Command::new("sh");
        kill.arg("-c").arg(format!("kill -s {name} {id}"));
        assert!(kill.status().unwrap().success());
    }

    pub fn wait(mut self) -> Ran {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            let _ = (child.kill(), child.wait());
        }
    }
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "waited in vain");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// How a run of the program ended.
#[derive(Debug)]
pub struct Ran {
    /// `None` if a signal killed it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Standard output must hold `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text),
            "no {text:?} in\n{}",
            self.stdout
        );
        self
    }

    /// Standard error must hold `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stderr.contains(text),
            "no {text:?} in\n{}",
            self.stderr
        );
        self
    }
}

/// A CSV file.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    #[track_caller]
    pub fn column(&self, name: &str) -> Vec<&str> {
        let at = self.position(name);
        self.rows.iter().map(|row| row[at].as_str()).collect()
    }

    #[track_caller]
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        let cells = self.column(name).into_iter();
        cells.map(|cell| cell.parse().unwrap()).collect()
    }

    /// The rows that have `value` in the column `name`.
    #[track_caller]
    pub fn only(&self, name: &str, value: &str) -> Self {
        let (at, mut table) = (self.position(name), self.clone());
        table.rows.retain(|row| row[at] == value);
        table
    }

    #[track_caller]
    fn position(&self, name: &str) -> usize {
        let at = self.header.iter().position(|column| column == name);
        at.unwrap_or_else(|| panic!("no column {name} in {:?}", self.header))
    }
}
