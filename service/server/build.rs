fn main() {
    // `sqlx::migrate!` embeds the folder, and cannot tell Cargo about files that are added to it.
    println!("cargo::rerun-if-changed=migrations");
}
