//! How to mend a machine on which bubblewrap fails. `scripts/check-sandbox` prints the same texts.

use std::fs;
use std::path::Path;

const OLD_BUBBLEWRAP: &str = include_str!("old_bubblewrap.txt");
const APPARMOR: &str = include_str!("apparmor.txt");
const STOCK_PROFILE: &str = concat!(
    include_str!("stock_profile.txt"),
    include_str!("apparmor.txt")
);
const MASKED_PROC: &str = include_str!("masked_proc.txt");
const NAMESPACES: &str = include_str!("namespaces.txt");

/// The cure for what bubblewrap said.
pub fn for_cause(cause: &str) -> &'static str {
    choose(cause, has_stock_profile()).trim_end()
}

fn choose(cause: &str, has_stock_profile: bool) -> &'static str {
    let says = |words: &[&str]| words.iter().any(|word| cause.contains(word));
    let lacks_capabilities = says(&["uid map", "RTM_NEWADDR"]);
    let lacks_namespaces = says(&["namespace", "make / slave", "pivot_root"]);
    if says(&["not installed"]) {
        "Install bubblewrap 0.7 or later, as with `apt-get install bubblewrap`."
    } else if says(&["Unknown option"]) {
        OLD_BUBBLEWRAP
    } else if says(&["mount proc"]) {
        MASKED_PROC
    } else if has_stock_profile && (lacks_capabilities || lacks_namespaces) {
        STOCK_PROFILE
    } else if lacks_capabilities {
        APPARMOR
    } else if lacks_namespaces {
        NAMESPACES
    } else {
        "`minthint doctor` checks this machine."
    }
}

fn has_stock_profile() -> bool {
    let enabled = fs::read_to_string("/sys/module/apparmor/parameters/enabled");
    enabled.is_ok_and(|answer| answer.starts_with('Y'))
        && Path::new("/etc/apparmor.d/bwrap-userns-restrict").exists()
        && !Path::new("/etc/apparmor.d/disable/bwrap-userns-restrict").exists()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_ubuntu_gets_its_own_cure() {
        let nested = "bwrap: No permissions to create new namespace";
        assert_eq!(
            choose("bwrap: Unknown option --size", false),
            OLD_BUBBLEWRAP
        );
        assert_eq!(
            choose("bwrap: setting up uid map: Permission denied", false),
            APPARMOR
        );
        assert_eq!(choose(nested, true), STOCK_PROFILE);
        assert_eq!(choose(nested, false), NAMESPACES);
    }
}
