//! `--certificate` and `verify check`, through the real binary.

use std::fs;

use crate::common::{Run, verify, verify_with_input};

const TRIANGLE: &str = "instances/triangle.json";
const FOUR_LINKS: &str = "instances/four-links.json";
const TWO_RADIOS: &str = "instances/two-radio-cycle.json";
const TWINS: &str = "tests/certificates-v1/twins.json";

/// Files that version 1 wrote, which every later version must accept: name, game and claim.
const SAMPLES: [(&str, &str, &str); 9] = [
    ("equilibrium", FOUR_LINKS, "equilibrium"),
    ("no-equilibrium", TRIANGLE, "no-equilibrium"),
    ("no-fip", TWO_RADIOS, "no-fip"),
    ("fip-ranking", TWO_RADIOS, "fip"),
    ("fip-theorem", "instances/dag-diamond.json", "fip"),
    ("worst-tree", FOUR_LINKS, "worst"),
    ("best-tables", TWINS, "best"),
    ("fair-tables", TWINS, "worst"),
    ("worst-congestion", TWINS, "worst"),
];

fn sample(name: &str) -> (&'static str, String) {
    let game = SAMPLES.iter().find(|sample| sample.0 == name).unwrap().1;
    (game, fs::read_to_string(format!("tests/certificates-v1/{name}.cert")).unwrap().replace('\r', ""))
}

pub fn check(game: &str, certificate: impl AsRef<[u8]>) -> Run {
    verify_with_input(&["check", game, "-", "--json", "--time-limit", "20"], certificate)
}

#[track_caller]
pub fn assert_rejected(game: &str, certificate: impl AsRef<[u8]>, reason: &str) {
    let run = check(game, certificate);
    assert_eq!(run.code, 1, "wanted {reason:?}: {}{}", run.stdout, run.stderr);
    let found =
        format!("{}: {}", run.json()["place"].as_str().unwrap(), run.json()["reason"].as_str().unwrap());
    assert!(found.contains(reason), "wanted {reason:?}, found {found:?}");
}

/// Asks with `--certificate`, and returns the run and what it wrote.
pub fn certify(args: &[&str]) -> (Run, Option<String>) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("answer.cert");
    let run = verify(&[args, &["--json", "--certificate", file.to_str().unwrap()]].concat());
    (run, fs::read_to_string(file).ok())
}

#[test]
fn samples_of_version_1_are_accepted() {
    for (name, game, claim) in SAMPLES {
        let run = verify(&["check", game, &format!("tests/certificates-v1/{name}.cert"), "--json"]);
        assert_eq!((run.code, run.json()["claim"].as_str()), (0, Some(claim)), "{name}: {}", run.stdout);
    }
}

#[test]
fn each_engine_s_verdict_is_certified() {
    let questions: [&[&str]; 4] = [
        &["exists"],
        &["optimal-ne"],
        &["optimal-ne", "--worst"],
        &["optimal-ne", "--objective", "congestion"],
    ];
    for game in [TRIANGLE, TWINS] {
        for (question, solver) in
            itertools::iproduct!(questions, ["exhaustive", "search", "dp", "milp", "sat"])
        {
            let (answer, text) =
                certify(&[question, &[game, "--solver", solver, "--time-limit", "20"]].concat());
            let checked = check(game, text.unwrap());
            assert_eq!((checked.code, answer.code), (0, i32::from(game == TRIANGLE)), "{}", checked.stdout);
            for key in ["profile", "welfare_exact", "tolerance"] {
                assert_eq!(checked.json()[key], answer.json()[key], "{key} of {question:?} by {solver}");
            }
        }
    }
}

#[test]
fn networks_of_real_size_are_certified_exactly() {
    let questions: [&[&str]; 3] = [
        &["instances/sinr-20.json"],
        &["instances/sinr-20.json", "--worst", "--objective", "fair"],
        &["instances/disk-500.json"],
    ];
    for question in questions {
        let (answer, text) = certify(&[&["optimal-ne"], question].concat());
        let checked = verify_with_input(&["check", question[0], "-", "--json"], text.unwrap()).json();
        assert_eq!(
            (&checked["profile"], checked["tolerance"].as_f64()),
            (&answer.json()["profile"], Some(0.0))
        );
    }
}

#[test]
fn the_same_question_gives_the_same_bytes() {
    let ask = || certify(&["optimal-ne", TWINS, "--threads", "1"]).1.unwrap();
    assert_eq!(ask(), ask());
}

#[test]
fn each_fault_is_named() {
    let faults = [
        (
            "equilibrium",
            "profile 1 1",
            "profile 1 0",
            "line 3, column 13: the profile is no equilibrium: player 2",
        ),
        ("equilibrium", "profile 1", "profile 7", "strategy 7 is out of range"),
        ("equilibrium", "profile 1 1", "profile 1", "expected a strategy for player 3"),
        ("equilibrium", "certificate 1", "certificate 99", "not 99"),
        ("equilibrium", "end", "end end", "nothing after `end`"),
        ("no-equilibrium", "1=0 !1 ", "", "line 4, column 19: player 2 is not shown to be unstable"),
        ("no-equilibrium", "!0 1=0 !1", "!1 1=0 !0", "player 1 is not shown to be unstable"),
        ("no-equilibrium", " !2", "", "a case is still open"),
        ("no-equilibrium", "2=0 ", "2=0,1 ", "not interchangeable"),
        ("no-equilibrium", "2=0 ", "0=1 ", "not open in this case"),
        ("no-equilibrium", "!2", "<", "the bound is not shown"),
        ("no-equilibrium", "!2", "!3", "player 3 is not in the part"),
        ("no-equilibrium", "part 0", "part 1", "no part of the game starts at player 1"),
        ("no-fip", "move 1 {1,2}\n", "", "do not lead back"),
        ("no-fip", "move 2 {2}\nmove 1 {0}", "move 1 {0}\nmove 2 {2}", "move 1: player 1 gains nothing"),
        ("no-fip", "better", "best", "no best response"),
        ("no-fip", "move 2 {2}", "move 2 {2,3}", "1 resources at most"),
        ("fip-ranking", "ranking 3", "ranking 0", "line 4, column 9: the rank does not fall"),
        ("fip-ranking", "fip best", "fip better", "the rank does not fall"),
        ("fip-theorem", "acyclic", "equal-resources", "the theorem's premise fails"),
        ("fip-theorem", "part 0 theorem acyclic", "", "the proof for `part 0`"),
        ("best-tables", "value 252", "value 253", "the profile's value, about 252"),
        ("best-tables", "value 252", "value 251.999999999999", "the profile's value, about 252"),
        ("best-tables", "tolerance 0", "tolerance 1", "not the sum of the slacks"),
        ("best-tables", "slack 0", "slack 1", "not the sum of the slacks"),
        ("best-tables", "slack 0", "slack -1", "must not be negative"),
        ("best-tables", "1 2 0 1 0\nvalue 252", "1 1 0 1 0\nvalue 234", "beat the profile by 18"),
        ("best-tables", "twins 0 2", "twins 0 3", "not interchangeable"),
        ("best-tables", "close 5 0 3\n", "", "a player is still open"),
        ("best-tables", "close 5", "close 6", "closed already"),
        ("fair-tables", "~2.24298", "~2.24297", "the profile's value"),
        ("worst-tree", "worst welfare", "worst fair", "may be negative"),
    ];
    for (name, old, new, reason) in faults {
        let (game, text) = sample(name);
        assert!(text.contains(old), "{name} lacks {old:?}");
        assert_rejected(game, text.replacen(old, new, 1), reason);
    }
}

#[test]
fn a_false_claim_fails_in_a_form_that_fits_the_game() {
    let claim = |rest: &str| format!("verify-certificate 1 claim {rest} end");
    let tables = "no-equilibrium part 0 tables close 0 99 99 close 1 99 99 close 2 99 99 close 3 99 99";
    assert_rejected(FOUR_LINKS, claim(tables), "leave room for an equilibrium");
    assert_rejected(TRIANGLE, claim("fip better part 0 theorem two-resources"), "premise fails");
    assert_rejected(TRIANGLE, claim("fip better part 0 ranking 7 6 5 4 3 2 1 0"), "does not fall");
    let lesser = "best welfare profile 0 0 1 1 0 1 0 value 234 tolerance 17 part 0 slack 17 scale 1 tree <";
    assert_rejected(TWINS, claim(lesser), "the bound is not shown");
}

#[test]
fn damaged_files_are_rejected() {
    for (name, ..) in SAMPLES {
        let (game, text) = sample(name);
        let last_line = text.trim_end().rfind('\n').unwrap();
        assert_rejected(game, &text[..last_line], "cut off");
        assert_rejected(game, &text[..text.len() / 2], "line ");
    }
    assert_rejected(TRIANGLE, "", "no certificate");
    assert_rejected(TRIANGLE, fs::read(TRIANGLE).unwrap(), "no certificate");
    assert_rejected(TRIANGLE, [0xff, 0, 0xc3, 0x28, 0x80], "");
    let start = "verify-certificate 1 claim no-equilibrium part 0 tree";
    assert_rejected(TRIANGLE, format!("{start} {}", "0=0 ".repeat(1 << 20)), "not open");
    assert_rejected(TRIANGLE, format!("{start} {}=0", "9".repeat(1 << 20)), "a player's number");
}

#[test]
fn comments_and_other_line_ends_are_read() {
    let (game, text) = sample("best-tables");
    let edited = format!("\u{feff}# from the paper\n{text}").replace('\n', " # note\r\n");
    assert_eq!(check(game, edited).code, 0);
}

#[test]
fn bad_usage_is_no_rejection() {
    let refusals: [(&[&str], &str); 6] = [
        (&["check", TRIANGLE, "missing.cert"], "missing.cert"),
        (&["check", "Cargo.toml", "tests/certificates-v1/no-equilibrium.cert"], "malformed JSON"),
        (&["check", "-", "-"], "not both"),
        (&["exists", TRIANGLE, "--certificate", "-"], "name a file"),
        (&["fip", TRIANGLE, "--certificate", "missing/a.cert"], "folder does not exist"),
        (&["optimal-ne", TRIANGLE, "--certificate", "tests"], "is a folder"),
    ];
    for (args, cause) in refusals {
        let run = verify(args);
        assert!(run.code == 2 && run.stderr.contains(cause), "{args:?}: {}", run.stderr);
    }
    let copy = tempfile::NamedTempFile::new().unwrap();
    fs::copy(TRIANGLE, &copy).unwrap();
    let path = copy.path().to_str().unwrap();
    assert!(verify(&["exists", path, "--certificate", path]).stderr.contains("this is the input"));
}

#[test]
fn a_limit_leaves_no_file_and_no_verdict_on_one() {
    let (run, text) = certify(&["optimal-ne", "instances/sinr-20.json", "--time-limit", "0"]);
    assert_eq!((run.code, text, run.json()["certificate_limit"].as_str()), (3, None, Some("time")));
    assert!(run.stderr.contains("no certificate"), "{}", run.stderr);
    let run = verify(&["check", TWINS, "tests/certificates-v1/best-tables.cert", "--time-limit", "0"]);
    assert_eq!(run.code, 3, "{}", run.stdout);
}

#[test]
fn the_checker_depends_on_no_other_crate_of_ours_and_forbids_unsafe_code() {
    let manifest = fs::read_to_string("check/Cargo.toml").unwrap();
    let dependencies = manifest.split_once("[dependencies]").unwrap().1;
    assert!(!dependencies.contains("psne") && !dependencies.contains("path"));
    assert!(fs::read_to_string("check/src/lib.rs").unwrap().contains("#![forbid(unsafe_code)]"));
}
