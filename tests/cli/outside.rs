//! Outside solvers as variants.
#![cfg(unix)]

use std::thread::JoinHandle;

use crate::support::{Desk, signal, wait_until};

pub const EXPERIMENT: &str = "experiment p.toml -o out --allow-commands";
const ONE_RUN: &str = "instances = 1\nruns = 1\ntime_limit = 100";

/// The commands are TOML, and are labelled c0, c1 and so on.
fn with_commands(keys: &str, commands: &[impl AsRef<str>]) -> Desk {
    let desk = Desk::new();
    let variant = |index: usize| format!("[[variants]]\nlabel = 'c{index}'\ncommand = {}\n", commands[index].as_ref());
    let variants: String = (0..commands.len()).map(variant).collect();
    let class = "[[classes]]\nn = 8\nm = 3\ndensity = 1\ntightness = 0.25\nforced = true";
    desk.write("p.toml", &format!("{keys}\n{variants}{class}"));
    desk
}

/// Lines for a shell, with the instance as `$0`.
pub fn with_scripts(keys: &str, scripts: &[&str]) -> Desk {
    let command = |script: &&str| {
        serde_json::json!(["sh", "-c", script.replace("bitcsp", env!("CARGO_BIN_EXE_bitcsp")), "{instance}"])
            .to_string()
    };
    with_commands(keys, &scripts.iter().map(command).collect::<Vec<_>>())
}

/// Ends once all that opened the file `pipe` for writing are gone.
fn read_pipe(desk: &Desk) -> JoinHandle<Vec<u8>> {
    let pipe = desk.path("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::thread::spawn(move || std::fs::read(pipe).unwrap())
}

/// The line that a solver writes to the file `started`.
fn await_start(desk: &Desk) -> String {
    wait_until(|| std::fs::read_to_string(desk.path("started")).is_ok_and(|text| text.ends_with('\n')));
    desk.read("started").trim().to_owned()
}

#[test]
fn answers_are_checked_and_crashes_recorded() {
    let cases = [
        ("['echo', 'v 0 0 0 0 0 0 0 7']", "wrong-answer"),
        ("['echo', 'v 0 0']", "wrong-answer"),
        ("['echo', 's SATISFIABLE']", "wrong-answer"),
        ("['echo', 's UNSATISFIABLE']", "wrong-answer"),
        ("['false']", "crashed"),
        ("['echo', '; touch x']", "unknown"),
        (r#"['echo', '{"level": "info"}']"#, "unknown"),
    ];
    let desk = with_commands(ONE_RUN, &cases.map(|(command, _)| command));
    desk.refuses("experiment p.toml -o out", "--allow-commands");
    desk.run(EXPERIMENT);
    assert_eq!(desk.column("out/runs.csv", "status"), cases.map(|(_, status)| status));
    assert!(!desk.path("x").exists());
    desk.refuses("replay out --row 1", "--allow-commands");
}

#[test]
fn a_solution_counts_whatever_else_is_printed() {
    let scripts = [
        "yes 'c log' | head -n 9999; echo e >&2; bitcsp solve $0 --format competition",
        "sleep 1000 & bitcsp solve $0 --json",
        "echo loading; bitcsp solve $0 --format xcsp3; echo done in 0.1 s",
        "echo '{\"status\": \"running\"}'; echo '{ start'; printf 'result: '; bitcsp solve $0 --json; echo '{}'",
        "echo s SATISFIABLE; echo 'writing <instantiation> now'; bitcsp solve $0 --format xcsp3",
        "echo v 0 0 0 0 0 0 0 0; bitcsp solve $0 --format competition | sed 'G; s/$/c log\\r/'; echo s 3 nodes",
        "echo v 1.2 starts; bitcsp solve $0 | grep assignment | tr ' ' '\\n' | sed -n 's/.*=/v /p'",
        "echo '<log>'; bitcsp solve $0; echo s UNSATISFIABLE; exit 3",
    ];
    let desk = with_scripts(ONE_RUN, &scripts);
    desk.run(EXPERIMENT);
    assert_eq!(desk.column("out/runs.csv", "status"), ["solved"; 8]);
}

#[test]
fn the_whole_process_group_ends_at_the_time_limit_and_what_it_printed_by_then_counts() {
    let scripts = [
        "trap '' TERM INT; sleep 1000 > pipe & sleep 1000",
        "cat answer; sleep 1000",
        "echo s SATISFIABLE; printf 'v 0 0'; sleep 1000",
    ];
    let desk = with_scripts("instances = 1\nruns = 1\ntime_limit = 2", &scripts);
    desk.write("first.toml", &with_scripts(ONE_RUN, &["bitcsp solve $0 --json | tee answer"]).read("p.toml"));
    desk.run("experiment first.toml -o first --allow-commands");
    let reader = read_pipe(&desk);
    desk.run(&format!("{EXPERIMENT} --threads 3"));
    wait_until(|| reader.is_finished());
    assert_eq!(desk.column("out/runs.csv", "status"), ["unknown", "solved", "unknown"]);
    // A run that is timed by its end cannot have less than the limit.
    assert!(desk.column("out/runs.csv", "seconds")[1].parse::<f64>().unwrap() < 2.0);
}

#[test]
fn a_solver_and_its_instance_go_when_bitcsp_is_killed() {
    let desk = with_scripts("runs = 1\ntime_limit = 1000", &["exec > pipe; sleep 1000 & echo $0 > started; wait"]);
    let (reader, mut child) = (read_pipe(&desk), desk.spawn(&format!("{EXPERIMENT} --threads 1")));
    let instance = std::path::PathBuf::from(await_start(&desk));
    assert!(instance.exists());
    child.kill().and_then(|()| child.wait()).unwrap();
    wait_until(|| reader.is_finished() && !instance.parent().unwrap().exists());
}

#[test]
fn a_signal_to_bitcsp_and_its_solver_leaves_no_row() {
    // The solver signals bitcsp only once it is gone itself, which is the worse order.
    let late_signal =
        "perl -e 'setpgrp; $| = 1; print qq(\\n); select undef, undef, undef, 0.1; kill TERM, $ARGV[0]' $PPID";
    for ending in ["kill $$", "echo s UNKNOWN"] {
        let script = format!(
            "[ -e go ] && exec bitcsp solve $0; mkfifo ready; {late_signal} > ready & read line < ready; {ending}"
        );
        let desk = with_scripts(ONE_RUN, &[&script]);
        desk.exits(1, EXPERIMENT);
        assert_eq!(desk.column("out/runs.csv", "status"), [""; 0]);
        desk.write("go", "");
        desk.run(EXPERIMENT);
        assert_eq!(desk.column("out/runs.csv", "status"), ["solved"]);
    }
    let desk = with_scripts(ONE_RUN, &["echo > started; sleep 1000"]);
    let mut child = desk.spawn(EXPERIMENT);
    await_start(&desk);
    signal(&child, "TERM");
    assert!(!child.wait().unwrap().success() && desk.column("out/runs.csv", "status").is_empty());
}

#[test]
fn crashes_are_made_again_and_other_rows_keep_their_version_of_a_script() {
    let desk =
        with_commands("instances = 1\nruns = 2\ntime_limit = 100", &["['sh', 'mine.sh', '{instance}', '--log=calls']"]);
    let mended = format!("echo >> calls; exec {} solve $1", env!("CARGO_BIN_EXE_bitcsp"));
    desk.write("mine.sh", "exit 3");
    desk.run(EXPERIMENT);
    desk.write("mine.sh", &mended);
    assert!(String::from_utf8(desk.exits(0, EXPERIMENT).stderr).unwrap().contains("2 that crashed are made again"));
    assert_eq!(desk.column("out/runs.csv", "status"), ["solved"; 2]);

    // What the solver writes is no version of it.
    desk.write("calls", "");
    desk.write("p.toml", &desk.read("p.toml").replace("runs = 2", "runs = 3"));
    desk.run(EXPERIMENT);
    desk.run("experiment p.toml -o s1 --shard 1/2 --allow-commands");

    let rows = desk.read("out/runs.csv");
    desk.write("mine.sh", &format!("{mended} --algo ulsa"));
    desk.write("p.toml", &desk.read("p.toml").replace("runs = 3", "runs = 4"));
    desk.refuses(EXPERIMENT, "another version of `mine.sh`");
    desk.refuses("replay out --row 1 --allow-commands", "mine.sh: the file has changed");
    assert_eq!(desk.read("out/runs.csv"), rows);
    desk.write("p.toml", &desk.read("p.toml").replace("runs = 4", "runs = 3"));
    desk.run("experiment p.toml -o s2 --shard 2/2 --allow-commands");
    desk.refuses("report s1 s2 -o merged", "another version of `mine.sh`");
}

#[test]
fn a_script_that_changes_during_a_study_ends_it() {
    let desk = with_scripts(ONE_RUN, &["sh mine.sh $0"]);
    desk.write("mine.sh", "echo '# edited' >> mine.sh");
    desk.refuses(EXPERIMENT, "mine.sh: the file has changed");
    assert_eq!(desk.column("out/runs.csv", "status"), [""; 0]);
}

#[test]
fn another_file_that_changes_during_a_study_is_named_in_the_report() {
    let desk = with_scripts(ONE_RUN, &["echo 2 | tee settings; bitcsp solve $0"]);
    desk.write("settings", "1");
    desk.run(EXPERIMENT);
    desk.run(EXPERIMENT);
    assert!(desk.read("out/report.html").contains("settings changed while c0 ran"));
}

#[test]
fn a_command_is_told_the_budgets_and_its_counters_are_its_own_word() {
    let keys = format!("{ONE_RUN}\nmax_evals = 77\nmax_checks = 88");
    let desk =
        with_scripts(&keys, &["echo c evaluations: {max_evals}; echo d CHECKS {max_checks}", "bitcsp solve $0 --json"]);
    desk.run(EXPERIMENT);
    assert_eq!(
        [&desk.column("out/runs.csv", "evaluations")[0], &desk.column("out/runs.csv", "checks")[0]],
        ["77", "88"]
    );
    assert_eq!(desk.column("out/summary.csv", "counters"), ["self-reported"; 2]);
    assert!(
        desk.read("out/report.html").contains("c1 is a command, and is held only to the time limit. It is not told")
    );
    with_scripts(&keys, &["mine --budget {max_eval}"]).refuses(EXPERIMENT, "line 8: {max_eval} is no placeholder");
    with_scripts(ONE_RUN, &["mine {max_checks}"]).refuses(EXPERIMENT, "sets no such budget");
}

#[test]
fn a_report_runs_nothing() {
    let desk = with_scripts(ONE_RUN, &["touch ran; bitcsp solve $0"]);
    desk.run(EXPERIMENT);
    std::fs::remove_file(desk.path("ran")).unwrap();
    desk.run("report out");
    assert!(!desk.path("ran").exists());
}
