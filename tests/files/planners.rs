//! Answers in a planner's units, maps, and the HTML report. `tests/browser` drives that report in a browser.

use std::fs;

use serde_json::json;
use tempfile::TempDir;

use super::output::texts;
use crate::common::{Run, command};

/// What each site hears of the others, all in dBm. The attic is on the upper floor, and hears a foreign network.
const HEARD: [(&str, [i32; 4]); 3] =
    [("hall", [0, -60, -70, 0]), ("desk", [-60, 0, -90, 0]), ("attic", [-70, -90, 0, -75])];

struct Building(TempDir);

impl Building {
    fn imported(flags: &str) -> Self {
        let building = Self(tempfile::tempdir().unwrap());
        let address = |site: usize| format!("02:00:00:0{site}:0{site}:10");
        fs::create_dir(building.0.path().join("scans")).unwrap();
        let mut table = String::from("name,bssid,x,y,floor,channel\n");
        for (site, (name, levels)) in HEARD.iter().enumerate() {
            let heard = levels.iter().enumerate().filter(|(_, level)| **level != 0);
            let scan = heard.map(|(other, level)| {
                format!("BSS {}(on wlan0)\n\tfreq: 2412\n\tsignal: {level}.00 dBm\n", address(other))
            });
            building.write(&format!("scans/{name}.txt"), &scan.collect::<String>());
            table += &format!("{name},{},{},{},{},1\n", address(site), 20 * site, 5 * site, 1 + site / 2);
        }
        building.write("radios.csv", &table);
        let done = building.run(&format!("import scans --own radios.csv -o game.json {flags}"));
        assert_eq!(done.code, 0, "{}", done.stderr);
        building
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn run(&self, line: &str) -> Run {
        let words: Vec<_> = line.split_whitespace().collect();
        let output = command(&words).current_dir(&self.0).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { code: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

#[track_caller]
fn assert_holds(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in\n{text}"));
}

#[test]
fn both_measures_are_given_whichever_is_optimised() {
    for flags in ["", "--carrier-sense -82"] {
        let building = Building::imported(&format!("--channels 1,6 {flags}"));
        let crowded = building.run("eval game.json --profile radios.csv --json").json();
        // The hall hears 1e-6 + 1e-7 mW, the desk 1e-6 + 1e-9, and the attic less.
        assert_eq!(crowded["interference_dbm"], json!({"worst": -59.59, "worst_site": 0, "median": -60}));
        assert_eq!(crowded["airtime"], json!({"worst": 1.0 / 3.0, "worst_site": 0, "median": 1.0 / 3.0}));
        assert_eq!(crowded["clean"], false);

        let answer = building.run("optimal-ne game.json --from radios.csv --json").json();
        assert_eq!((&answer["profile"], &answer["clean"]), (&json!([0, 1, 1]), &json!(true)));
        assert_eq!(answer["interference_dbm"], json!({"worst": -90, "worst_site": 1, "median": -90}));
        assert_eq!(answer["interference_dbm_before"], crowded["interference_dbm"]);
        assert_eq!(answer["airtime_before"], crowded["airtime"]);

        let text = building.run("optimal-ne game.json --from radios.csv").stdout;
        assert_holds(
            &text,
            &[
                "interference: worst -90 dBm (desk), median -90 dBm\nairtime: 100% at every site\n",
                "interference before: worst -59.6 dBm (hall), median -60 dBm\n",
                "the plan is clean: no site hears another radio on its channel at -82 dBm or louder\n",
                "site   channel  interference  airtime\nhall   1        none          100%\n",
            ],
        );
        assert!(!["e-", "player", "resource"].iter().any(|word| text.contains(word)), "{text}");
    }
}

#[test]
fn prices_of_anarchy_and_noisy_learning_are_in_dbm_too() {
    let building = Building::imported("--channels 1,6");
    // In the best plan only the desk and the attic hear each other, at -90 dBm each.
    assert_holds(&building.run("anarchy game.json").stdout, &["\noptimum: total interference -87 dBm\n"]);
    let logit =
        "dynamics game.json --rule logit --temperature 1e-12 --step-limit 50 --start [0,1,1] --plot run.svg";
    assert_holds(&building.run(logit).stdout, &["\nmean total interference: -87 dBm\n"]);
    let plot = texts(&fs::read_to_string(building.0.path().join("run.svg")).unwrap()).join("\n");
    assert_holds(&plot, &["total interference (dBm)", "optimum: -87 dBm (proved)"]);
}

#[test]
fn before_is_what_was_on_the_air_though_its_channel_is_barred_or_retired() {
    for flags in ["--channels 1,6,11 --available-column allowed", "--channels 6,11"] {
        let building = Building::imported("");
        let table = fs::read_to_string(building.0.path().join("radios.csv")).unwrap();
        building.write(
            "radar.csv",
            &table.replace("channel\n", "channel,allowed\n").replace(",1\n", ",1,6 11\n"),
        );
        assert_eq!(building.run(&format!("import scans --own radar.csv -o radar.json {flags}")).code, 0);
        let text = building.run("social radar.json --from radios.csv --plan new.csv").stdout;
        assert_holds(
            &text,
            &[
                "interference before: worst -59.6 dBm (hall), median -60 dBm\n",
                "airtime before: worst 33% (hall), median 33%\n",
                "must change; -59.6 dBm → none",
            ],
        );
        let page = building.run("draw radar.json --from radios.csv --profile new.csv --format html").stdout;
        assert_holds(&page, &["before: -59.6 dBm", "before: -60 dBm", "before: 33%", "-59.6 dBm → none"]);
    }
}

#[test]
fn a_retired_channel_is_as_wide_as_the_plan_says_or_else_as_the_others() {
    let building = Building::imported("");
    building.write("levels.csv", "ap,neighbor,channel,rssi\na,b,52,-50\nb,a,64,-50\n");
    building.run("import levels.csv --channels 36-48/80,100-112/80 -o wide.json");
    for (plan, worst) in [
        ("site,channel\na,52\nb,64\n", json!(-50)),
        ("site,channel,width\na,52.0,80.0\nb,64.0,80.0\n", json!(-50)),
        ("site,channel\na,52/80\nb,64/20\n", json!(-50)),
        ("site,channel,width\na,52,20\nb,64,20\n", json!(null)),
        ("site,channel\na,52\nb,auto\n", json!(null)),
    ] {
        building.write("today.csv", plan);
        let answer = building.run("social wide.json --from today.csv --json").json();
        assert_eq!(answer["forced_changes"], 2);
        assert_eq!(answer["interference_dbm_before"]["worst"], worst, "{plan}");
    }
}

#[test]
fn a_table_of_own_radios_is_suggested_only_where_none_was_given() {
    let building = Building::imported("");
    building.write("levels.csv", "ap,neighbor,channel,rssi\nhall,desk,1,-50\ndesk,bakery,6,-70\n");
    for (flags, is_suggested) in [("", true), ("--own radios.csv", false)] {
        let notes = building.run(&format!("import levels.csv {flags}")).stderr;
        assert!(notes.contains("such as \"bakery\"") && notes.contains("--own") == is_suggested, "{notes}");
    }
}

#[test]
fn a_foreign_network_or_leakage_keeps_a_plan_from_being_clean() {
    let building = Building::imported("--channels 1,4,6,11");
    for (profile, is_clean) in [("[2,3,3]", true), ("[2,3,0]", false), ("[2,1,3]", false)] {
        assert_eq!(
            building.run(&format!("eval game.json --json --profile {profile}")).json()["clean"],
            is_clean
        );
    }
}

#[test]
fn a_picture_has_a_map_per_floor_and_a_threshold() {
    let building = Building::imported("");
    let drawn = |flags: &str| {
        texts(&building.run(&format!("draw game.json --profile radios.csv {flags}")).stdout).join("\n")
    };
    assert_holds(
        &drawn(""),
        &["3 sites, 2 conflicts from -82 dBm up", "Floor 1 · 2.4 GHz · 2 sites", "Floor 2", " m\n"],
    );
    assert_holds(&drawn(""), &["foreign network", "conflict with a site off this map"]);
    for (threshold, conflicts) in [("-90", "3 conflicts"), ("-89.9", "2 conflicts"), ("-60", "1 conflict ")] {
        assert_holds(&drawn(&format!("--threshold {threshold}")), &[conflicts]);
    }
    assert!(!drawn("--threshold -60").contains("foreign network") && !drawn("--floor 2").contains("Floor 1"));
}

#[test]
fn pictures_count_overlap_and_couplings() {
    let game = json!({
        "version": 1, "kind": "congestion", "players": 3, "resources": 3, "directed": false,
        "edges": [[0, 1, 1], [1, 2, 1, "far"]], "payoff": {"type": "share", "rate": 1},
        "overlap": [[1, 0.5, 0], [0, 1, 0], [0, 0, 1]], "couplings": {"far": [[0, 0, 3], [0, 0, 0], [3, 0, 0]]},
    });
    let drawn =
        |flags: &str| texts(&super::run(&format!("draw - {flags}"), game.to_string()).stdout).join("\n");
    for (flags, conflicts, is_across) in [
        ("--profile [0,1,1]", "1 conflict;", true),
        ("--profile [1,0,2]", "2 conflicts;", true),
        ("--profile [1,0,2] --threshold 3", "1 conflict from 3 up;", true),
        ("--profile [2,2,2]", "1 conflict;", false),
        ("--profile [2,1,1]", "0 conflicts;", false),
    ] {
        let drawn = drawn(flags);
        assert_holds(&drawn, &[conflicts]);
        assert_eq!(drawn.contains("conflict across channels"), is_across, "{flags}");
    }
}

#[test]
fn a_report_claims_only_what_was_proved_while_it_was_made() {
    let building = Building::imported("--channels 1,6");
    building.write("answer.json", &building.run("social game.json --json --certificate social.cert").stdout);
    building.run("optimal-ne game.json --worst --certificate worst.cert");
    building.run("exists game.json --certificate any.cert");
    for (flags, statement) in [
        ("--profile answer.json", "It is not proved that this plan is the best"),
        ("--profile radios.csv", "The plan is not stable: 3 sites would gain"),
        ("--certificate any.cert", "It is not proved that this plan is the best"),
        ("--profile answer.json --certificate social.cert", "No plan, stable or not, is better"),
        ("--certificate worst.cert", "No stable plan is worse"),
        ("", "No stable plan is better"),
    ] {
        assert_holds(&building.run(&format!("draw game.json --format html {flags}")).stdout, &[statement]);
    }
}

#[test]
fn bad_options_of_a_report_are_refused_and_nothing_is_written() {
    let building = Building::imported("--channels 1,6");
    building.run("social game.json --certificate plan.cert");
    building.write("forged.cert", "verify-certificate 3\n");
    building.write("floor.svg", "<svg/>");
    for (flags, cause) in [
        (
            "--profile radios.csv --certificate plan.cert",
            "plan.cert: this is the certificate of another plan",
        ),
        ("--certificate forged.cert", "the certificate is rejected"),
        ("--from radios.csv", "needs the new plan"),
        ("--threshold 82", "expected a level in dBm"),
        ("--threshold NaN", "expected a level in dBm"),
        ("--floor 3", r#"the floors are "1", "2""#),
        ("--floor-plan floor.svg", "needs an --extent"),
        ("--floor-plan 3=floor.svg --extent 9,9", "no floor is named \"3\""),
        ("--floor-plan radios.csv --extent 9,9", "radios.csv: a floor plan must be a PNG"),
        ("--floor-plan floor.svg --extent 9,0", "must have a height"),
        ("--view cycle", "HTML applies only to --view network"),
    ] {
        let done = building.run(&format!("draw game.json -o report.html {flags}"));
        assert_holds(&done.stderr, &[cause]);
        assert!(done.code == 2 && !building.0.path().join("report.html").exists(), "{flags}");
    }
    assert_holds(
        &building.run("draw game.json --floor-plan 1=floor.svg --extent 9,9 -o floor.svg").stderr,
        &["would be lost"],
    );
}

#[test]
fn a_report_starts_from_a_plan_that_no_longer_fits() {
    let building = Building::imported("--channels 1,6");
    let mut game: serde_json::Value =
        serde_json::from_slice(&fs::read(building.0.path().join("game.json")).unwrap()).unwrap();
    game["available"] = json!([[1], [0, 1], [0, 1]]);
    building.write("game.json", &game.to_string());
    building.write("today.csv", "name,in use\nhall,1\ndesk,1\nattic,13\n");
    let page =
        building.run("draw game.json --format html --profile [1,0,0] --from today.csv --channel-column 2");
    let rows = [
        "<td>hall</td><td>1</td><td>1 → 6</td><td>-60 dBm → none</td><td>50% → 100%</td>",
        "<td>attic</td><td>2</td><td>13 → 1</td><td>none → -74.9 dBm</td><td>100% → 50%</td>",
    ];
    assert_holds(&page.stdout, &rows);
}

#[test]
fn a_clean_plan_needs_no_longer_search() {
    let pairs = (0..150).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|(a, b)| (a * b + a) % 7 < 2);
    let rows = pairs.map(|(a, b)| format!("ap{a},ap{b},-{}\n", 85 + (a * a + 3 * b) % 11));
    let table = format!("source,target,rssi (dBm)\n{}", rows.collect::<String>());
    let game = super::run("import - --channels 3", table).stdout;
    let runs = (0..12).map(|doublings| {
        super::run(&format!("social - --time-limit {}", 0.1 * f64::from(1 << doublings)), &game)
    });
    let done = runs.into_iter().find(|run| run.stdout.contains("interference")).unwrap();
    assert!(done.stdout.starts_with("unknown: the plan is clean, though not proved"), "{}", done.stdout);
    assert!(
        done.code == 3 && !done.stdout.contains("gap") && !done.stdout.contains("next:"),
        "{}",
        done.stdout
    );
}
