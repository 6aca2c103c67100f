//! With HiGHS on Linux, links the C++ library into `verify` where a static one is installed: loading the
//! shared one takes as long as solving a small game.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

const ARCHIVE: &str = "libstdc++.a";

/// A folder with nothing but the archive, so that the linker finds that first.
fn folder_with_archive() -> Option<PathBuf> {
    let compiler = env::var_os("CXX").unwrap_or("c++".into());
    let answer = Command::new(compiler).arg(format!("-print-file-name={ARCHIVE}")).output().ok()?;
    let folder = PathBuf::from(env::var_os("OUT_DIR")?);
    fs::copy(str::from_utf8(&answer.stdout).ok()?.trim(), folder.join(ARCHIVE)).ok()?;
    Some(folder)
}

fn main() {
    println!("cargo::rerun-if-env-changed=CXX");
    let is_native_linux = env::var("TARGET").is_ok_and(|target| {
        target.ends_with("linux-gnu") && env::var("HOST").is_ok_and(|host| host == target)
    });
    if env::var_os("CARGO_FEATURE_HIGHS").is_some()
        && is_native_linux
        && let Some(folder) = folder_with_archive()
    {
        println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
    }
}
