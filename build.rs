//! On Linux, links `verify` statically and at a fixed address where the toolchain can: loading and relocating
//! shared libraries takes as long as solving a small game. `VERIFY_LINK=dynamic` turns that off.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// Each library that Rust or HiGHS asks the linker for, and the archives that take its place.
const ARCHIVES: [(&str, &[&str]); 4] = [
    ("c", &["libc.a", "libgcc_eh.a", "libgcc.a"]),
    ("m", &["libm.a"]),
    ("gcc_s", &["libgcc_eh.a"]),
    ("stdc++", &["libstdc++.a"]),
];
/// Uses threads and unwinding, which a faulty static link breaks first.
const PROBE: &str = "fn main() { assert!(std::thread::spawn(|| panic!()).join().is_err()) }";

fn locate(archive: &str) -> Option<String> {
    let compiler = env::var_os("CC").unwrap_or("cc".into());
    let answer = Command::new(compiler).arg(format!("-print-file-name={archive}")).output().ok()?;
    let path = str::from_utf8(&answer.stdout).ok()?.trim();
    Path::new(path).is_absolute().then(|| format!("\"{path}\""))
}

/// Fills `folder` with linker scripts that name the archives. The linker looks there before it finds a shared library.
fn static_flags(folder: &Path) -> Option<[String; 3]> {
    let has_highs = env::var_os("CARGO_FEATURE_HIGHS").is_some();
    for (library, archives) in ARCHIVES.into_iter().filter(|&(library, _)| has_highs || library != "stdc++") {
        let paths: Vec<_> = archives.iter().map(|archive| locate(archive)).collect::<Option<_>>()?;
        fs::write(folder.join(format!("lib{library}.a")), format!("GROUP({})", paths.join(" "))).ok()?;
    }
    Some([format!("-L{}", folder.to_str()?), "-static".into(), "-no-pie".into()])
}

/// Whether a small program links and runs with `flags`, beside those that the user gives to every build.
fn works(folder: &Path, flags: &[String]) -> Option<bool> {
    let (source, program) = (folder.join("probe.rs"), folder.join("probe"));
    fs::write(&source, PROBE).ok()?;
    let own_flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let linker = env::var_os("RUSTC_LINKER").map(|linker| OsString::from_iter(["-Clinker=".into(), linker]));
    let mut compiler = Command::new(env::var_os("RUSTC")?);
    compiler.arg(source).arg("-o").arg(&program).args(linker).args(own_flags.split_terminator('\x1f'));
    compiler.args(flags.iter().map(|flag| format!("-Clink-arg={flag}")));
    Some(compiler.output().ok()?.status.success() && Command::new(program).output().ok()?.status.success())
}

fn main() {
    println!("cargo::rerun-if-env-changed=CC");
    println!("cargo::rerun-if-env-changed=VERIFY_LINK");
    let is_native_linux = env::var("TARGET").is_ok_and(|target| {
        target.ends_with("linux-gnu") && env::var("HOST").is_ok_and(|host| host == target)
    });
    if is_native_linux
        && env::var_os("CARGO_FEATURE_CLI").is_some()
        && env::var_os("VERIFY_LINK").is_none_or(|choice| choice != "dynamic")
        && let Some(folder) = env::var_os("OUT_DIR").map(PathBuf::from)
        && let Some(flags) = static_flags(&folder)
        && works(&folder, &flags) == Some(true)
    {
        flags.iter().for_each(|flag| println!("cargo::rustc-link-arg-bins={flag}"));
    }
}
