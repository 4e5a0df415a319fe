//! A file reads the same however it was saved, and a damaged one never panics.

use proptest::prelude::*;

use crate::support::{read, seeded, solutions, try_read};

const SAMPLES: [&str; 5] = [
    include_str!("../data/queens.xml"),
    include_str!("../data/queens.xcsp2.xml"),
    include_str!("../data/cycle.rb.csp"),
    include_str!("../data/order.standrews.csp"),
    include_str!("../data/wheel.col"),
];

#[test]
fn line_ends_marks_encodings_and_spacing_change_nothing() {
    for sample in SAMPLES {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let (expected, marked) = (solutions(&read(sample)), format!("\u{feff}{}", sample.replace('\n', "\r\n")));
        assert!(!expected.is_empty());
        let variants = [
            sample.replace('\n', "\r").into_bytes(),
            sample.replace(' ', "\t").into_bytes(),
            format!("\n \n{}", sample.replace('\n', "  \n\n")).into_bytes(),
            sample.trim_end().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(sample, u16::to_le_bytes),
            marked.into_bytes(),
        ];
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(solutions(&read(variant)), expected, "variant {index} of {sample}");
        }
    }
}

#[test]
fn legacy_encodings_are_harmless_in_comments_and_honoured_where_declared() {
    assert_eq!(read(b"c caf\xe9\np edge 2 1\ne 1 2\n").variables(), 2);
    let declared = b"<?xml version='1.0' encoding='ISO-8859-1'?><instance><variables><var id='\xe9'>1</var></variables></instance>";
    assert_eq!(read(declared).name(0), "é");
    let undeclared = &declared[declared.iter().position(|&byte| byte == b'>').unwrap() + 1..];
    assert!(try_read(undeclared).unwrap_err().to_string().contains("not valid UTF-8"));
}

#[test]
fn every_truncation_of_an_xml_file_is_refused() {
    for sample in &SAMPLES[..2] {
        assert!((0..sample.trim_end().len()).all(|length| try_read(&sample.as_bytes()[..length]).is_err()));
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn damage_gives_an_instance_or_an_input_error(
        sample in prop::sample::select(&SAMPLES[..]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&b"0179-.,:()[]<>%*|x \n\xff"[..])), 1..4),
    ) {
        let mut bytes = sample.as_bytes().to_vec();
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        prop_assert!(try_read(&bytes).err().is_none_or(|error| error.kind() == bitcsp::ErrorKind::Input));
    }
}
