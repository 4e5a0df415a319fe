//! What is written reads back as the same problem.

use bitcsp::{Csp, CspBuilder, Model, RandomClass, write_file};
use proptest::prelude::*;

use crate::support::{read, seeded, small_instances, solution_positions, solutions, xcsp3};

fn written(csp: &Csp, name: &str) -> bitcsp::Result<(Vec<u8>, Vec<String>)> {
    let folder = tempfile::tempdir().unwrap();
    let result = write_file(csp, folder.path().join(name));
    assert_eq!(folder.path().read_dir().unwrap().count(), usize::from(result.is_ok()), "a stray or half-written file");
    result.map(|warnings| (std::fs::read(folder.path().join(name)).unwrap(), warnings))
}

/// The models of a CNF, by splitting on each Boolean in turn.
fn count_models(clauses: &[Vec<i32>], next: i32, last: i32) -> usize {
    if clauses.iter().any(Vec::is_empty) || next > last {
        return usize::from(clauses.is_empty());
    }
    let given = |literal: i32| -> Vec<Vec<i32>> {
        let open = clauses.iter().filter(|clause| !clause.contains(&literal));
        open.map(|clause| clause.iter().copied().filter(|&other| other != -literal).collect()).collect()
    };
    count_models(&given(next), next + 1, last) + count_models(&given(-next), next + 1, last)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn xcsp3_keeps_names_values_and_constraints(csp in small_instances()) {
        let (bytes, warnings) = written(&csp, "a.xml").unwrap();
        let back = read(&bytes);
        prop_assert!(warnings.is_empty());
        prop_assert!((0..csp.variables()).all(|variable| back.name(variable) == csp.name(variable)));
        prop_assert_eq!((back.constraints().len(), solutions(&back)), (csp.constraints().len(), solutions(&csp)));
        prop_assert_eq!(written(&back, "b.xml").unwrap().0, bytes);
    }

    #[test]
    fn model_rb_keeps_the_solutions_or_refuses(csp in small_instances()) {
        match written(&csp, "a.csp") {
            Ok((bytes, warnings)) => {
                prop_assert!(!warnings.is_empty(), "the names are lost");
                prop_assert_eq!(solution_positions(&read(bytes)), solution_positions(&csp));
            }
            Err(error) => prop_assert!(error.to_string().contains("cannot hold")),
        }
    }

    #[test]
    fn cnf_has_one_model_for_each_solution(csp in small_instances()) {
        let text = String::from_utf8(written(&csp, "a.cnf").unwrap().0).unwrap();
        let numbers = |line: &str| line.split(' ').filter_map(|word| word.parse().ok()).collect::<Vec<i32>>();
        let mut lines = text.lines().filter(|line| !line.starts_with('c')).map(numbers);
        let header = lines.next().unwrap();
        let clauses: Vec<Vec<i32>> = lines.map(|clause| clause[..clause.len() - 1].to_vec()).collect();
        prop_assert_eq!(clauses.len(), header[1] as usize);
        prop_assert_eq!(count_models(&clauses, 1, header[0]), solution_positions(&csp).len());
    }
}

#[test]
fn a_random_instance_survives_each_format_and_compression() {
    let csp = RandomClass::new(Model::B, 8, 70, 0.8, 0.6).generate(1).unwrap();
    let plain = written(&csp, "a.xml").unwrap();
    for name in ["a.csp", "a.csp.gz", "a.xml.bz2", "a.xml.xz", "a.csp.lzma"] {
        let (bytes, warnings) = written(&csp, name).unwrap();
        assert_eq!((bytes.is_ascii(), warnings.len()), (name == "a.csp", 0));
        assert_eq!(written(&read(&bytes), "a.xml").unwrap(), plain);
        if name != "a.csp" {
            assert!(crate::support::try_read(&bytes[..bytes.len() - 9]).is_err(), "{name} was cut short");
        }
    }
}

#[test]
fn joined_compressed_streams_are_read_to_the_end() {
    for name in ["a.csp.gz", "a.csp.bz2", "a.csp.xz"] {
        let parts = ["0 1: (0 0) (1 1)", "1 2: (0 0) (1 1)"].map(|text| written(&read(text), name).unwrap().0);
        assert_eq!(solutions(&read(parts.concat())), ["0 1 0", "1 0 1"]);
    }
}

#[test]
fn symbols_survive_and_unfit_names_are_replaced_aloud() {
    let symbolic = read(xcsp3(
        "<array id='c' size='[2]' type='symbolic'> red a&amp;b </array>",
        "<allDifferent> c[] </allDifferent>",
    ));
    assert_eq!(solutions(&read(written(&symbolic, "a.xml").unwrap().0)), ["red a&b", "a&b red"]);
    let late = read(xcsp3(
        "<var id='x' type='symbolic'> a b c </var><var id='y' as='x'/>",
        "<intension> ne(x,b) </intension>",
    ));
    let text = String::from_utf8(written(&late, "a.xml").unwrap().0).unwrap();
    assert_eq!((text.matches("> a b c </var>").count(), solutions(&read(&text))), (2, solutions(&late)));
    let mut builder = CspBuilder::default();
    builder.variable("<two words>", 1..=2).unwrap();
    let (bytes, warnings) = written(&builder.build().unwrap(), "a.xml").unwrap();
    assert_eq!((read(bytes).name(0), warnings.len()), ("x[0]", 1));
}
