//! Folders that earlier releases wrote must open, grow and replay in every later one.

use crate::support::Desk;

/// A desk with a copy of a stored folder, named `old`.
fn with_stored(folder: &str) -> Desk {
    let desk = Desk::new();
    let stored = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(folder);
    for path in stored.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        desk.write(&format!("old/{}", path.file_name().unwrap().display()), &std::fs::read_to_string(&path).unwrap());
    }
    desk
}

/// The rows, in the columns that every version has.
fn first_columns(desk: &Desk, folder: &str) -> Vec<String> {
    desk.rows(folder).iter().map(|row| row.split('|').take(15).collect::<Vec<_>>().join("|")).collect()
}

#[test]
fn every_format_version_opens_and_grows() {
    for folder in ["results-v1", "results-v2", "results-v3", "results-v3-history", "results-v4"] {
        let desk = with_stored(folder);
        let rows = first_columns(&desk, "old");
        desk.run("report old");
        desk.run("replay old --row 2");
        desk.run("experiment old/profile.toml -o new");
        assert_eq!([first_columns(&desk, "old"), first_columns(&desk, "new")], [rows.clone(), rows]);
        desk.write("more.toml", &desk.read("old/profile.toml").replace("runs = 1", "runs = 2"));
        desk.run("experiment more.toml -o old");
        desk.run("experiment more.toml -o fresh");
        assert_eq!(desk.rows("old"), desk.rows("fresh"), "{folder}");
    }
}

#[test]
fn stored_histories_are_those_of_today() {
    let desk = with_stored("results-v3-history");
    let stored = desk.read("old/history.csv");
    desk.run("report old -o copy");
    desk.run("experiment old/profile.toml -o new");
    assert_eq!([desk.read("copy/history.csv"), desk.read("new/history.csv")], [&*stored; 2]);
}

/// Format 2 has no hashes of a command's files, and passed any word in braces on.
#[cfg(unix)]
#[test]
fn a_command_of_format_2_keeps_its_rows_and_its_crashes_are_made_again() {
    let desk = with_stored("results-v2-command");
    desk.run("report old");
    assert_eq!(desk.column("old/runs.csv", "status"), ["claims-unsatisfiable", "crashed"]);
    desk.write("old/mine.sh", "echo s UNSATISFIABLE");
    desk.run("experiment old/profile.toml -o old --allow-commands");
    assert_eq!(desk.column("old/runs.csv", "status"), ["claims-unsatisfiable"; 2]);
    desk.write("old/mine.sh", "echo s UNKNOWN");
    desk.refuses("experiment old/profile.toml -o old --allow-commands", "another version of `mine.sh`");
}

#[test]
fn stored_rows_stay_marked_as_in_lanes_when_a_study_grows() {
    let desk = with_stored("results-v3");
    let marks = desk.read("old/lanes.csv");
    desk.write("more.toml", &desk.read("old/profile.toml").replace("runs = 12", "runs = 13"));
    desk.run("experiment more.toml -o old --no-lanes");
    assert_eq!((desk.read("old/lanes.csv"), desk.rows("old").len()), (marks, 1 + 2 * 13));
}

#[test]
fn a_study_of_the_first_model_e_keeps_its_instances() {
    let desk = with_stored("results-v1-model-e");
    let (stored, log) = (first_columns(&desk, "old"), desk.read("old/runs.csv"));
    desk.write("old/runs.csv", &log.split_inclusive('\n').take(2).collect::<String>());
    desk.run("experiment old/profile.toml -o old");
    desk.run("replay old --row 3");
    desk.run("experiment old/profile.toml -o new");
    assert_eq!(first_columns(&desk, "old"), stored);
    assert_ne!(first_columns(&desk, "new"), stored);
    assert!(desk.read("old/report.html").contains("as the first release drew it"));
}

/// Its budget for `exact` is so low that today's solver keeps other draws.
#[test]
fn a_study_of_an_earlier_exact_solver_keeps_its_instances_and_replays_by_verdict() {
    let desk = with_stored("results-v1-exact");
    let instances = |folder| -> Vec<String> {
        desk.rows(folder).iter().map(|row| row.split('|').nth(13).unwrap().to_owned()).collect()
    };
    let stored = instances("old");
    desk.run("experiment old/profile.toml -o new");
    assert_ne!(instances("new"), stored);

    let said = String::from_utf8(desk.exits(0, "replay old --row 1").stderr).unwrap();
    assert!(said.contains("only the verdict is compared"), "{said}");
    assert!(!String::from_utf8(desk.exits(0, "replay new --row 1").stderr).unwrap().contains("verdict"));

    let without = |text: String, name: &str| -> String {
        text.split_inclusive('\n').filter(|line| !line.starts_with(name)).collect()
    };
    desk.write("old/runs.csv", &without(desk.read("old/runs.csv"), "ulsa"));
    desk.write("new/runs.csv", &without(desk.read("new/runs.csv"), "exact"));
    desk.refuses("report old new -o merged", "is on another instance");
    desk.run("experiment old/profile.toml -o old");
    assert_eq!(instances("old"), stored);
}
