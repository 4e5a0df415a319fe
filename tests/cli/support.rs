use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use assert_cmd::assert::OutputAssertExt;

/// A scratch folder in which bitcsp runs.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        // A background job inherits Ctrl-C as ignored, and so would bitcsp. A handler is not inherited.
        #[cfg(target_os = "linux")]
        signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, std::sync::Arc::new(true.into()))
            .unwrap();
        Self(tempfile::tempdir().unwrap())
    }

    /// With copies of these files of tests/data/cases.
    pub fn with_cases(names: &[&str]) -> Self {
        let desk = Self::new();
        for name in names {
            std::fs::copy(format!("{}/tests/data/cases/{name}", env!("CARGO_MANIFEST_DIR")), desk.path(name)).unwrap();
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The command for words separated by spaces.
    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bitcsp"));
        command.args(words.split(' ')).current_dir(self.0.path());
        command
    }

    #[track_caller]
    pub fn exits(&self, code: i32, words: &str) -> Output {
        self.command(words).assert().append_context("words", words.to_owned()).code(code).get_output().clone()
    }

    /// The stdout of a command that succeeds.
    #[track_caller]
    pub fn run(&self, words: &str) -> String {
        String::from_utf8(self.exits(0, words).stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, words: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(&format!("{words} --json"))).unwrap()
    }

    /// Asserts exit 2, no result, and these words in the message.
    #[track_caller]
    pub fn refuses(&self, words: &str, message: &str) {
        let output = self.exits(2, words);
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.stdout.is_empty() && stderr.contains(message), "{words}: {stderr}");
    }

    pub fn spawn(&self, words: &str) -> Child {
        self.command(words).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// The cells under a heading of a CSV file.
    #[track_caller]
    pub fn column(&self, file: &str, heading: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path(file)).unwrap();
        let column = reader.headers().unwrap().iter().position(|name| name == heading).unwrap();
        reader.records().map(|record| record.unwrap()[column].to_owned()).collect()
    }

    /// The lines of a folder's runs.csv without the columns of seconds.
    #[track_caller]
    pub fn rows(&self, folder: &str) -> Vec<String> {
        let mut reader =
            csv::ReaderBuilder::new().has_headers(false).from_path(self.path(folder).join("runs.csv")).unwrap();
        let untimed = |record: csv::StringRecord| {
            record
                .iter()
                .enumerate()
                .filter(|&(column, _)| column != 12 && column != 19)
                .map(|(_, cell)| cell)
                .collect::<Vec<_>>()
                .join("|")
        };
        reader.records().map(|record| untimed(record.unwrap())).collect()
    }
}

/// Polls for something that a running child will bring about. The limit only ends a hang.
pub fn wait_until(mut happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !happened() {
        assert!(started.elapsed() < Duration::from_secs(120), "it never happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Waits for a line of progress with these words.
#[cfg(unix)]
pub fn await_progress(child: &mut Child, words: &str) {
    use std::io::BufRead;
    let mut lines = std::io::BufReader::new(child.stderr.as_mut().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains(words)));
}

#[cfg(unix)]
pub fn signal(child: &Child, name: &str) {
    Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).assert().success();
}
