//! Following the program's code through whatever a build or a test does with it.

use minthint_integration_tests::Job;
use serde_json::json;

use crate::*;

#[test]
fn moved_objects_a_copied_library_flags_in_a_file_a_precompiled_header_and_probes() {
    let makefile = "check:
\techo 'int main(void) { return 0; }' >probe.c; cc probe.c -o probe; cc probe.c -lnosuch 2>/dev/null; rm probe.c
\tcc range.h
\tmkdir -p kept lib
\tcc @flags -c range.c && mv range.o kept/first.o
\tcc -r kept/first.o -o kept/joined.o
\tcc -shared kept/joined.o -o built.so && cp built.so lib/librange.so
\tcc -c test.c && mv test.o kept && echo 'kept/test.o -Llib -lrange' >inputs
\tcc @inputs -o t && rm inputs
\tLD_LIBRARY_PATH=lib ./t
";
    let result = to_repair(&[
        ("Makefile", makefile),
        ("flags", "-fPIC \"-DNOTE=it's quoted\"\n@more-flags\n"),
        ("more-flags", "-DWANTED\n"),
        ("test.c", &asserts()),
    ])
    .source(
        "range.h",
        format!(
            "#if defined __PIC__ && !defined __PIE__ && !defined WANTED\n#error\n#endif\n{HEADER}"
        ),
    )
    .result();
    assert_repaired(&result);
    assert_eq!(result["warnings"], json!([]));
}

#[test]
fn a_plugin_that_the_test_loads_with_dlopen() {
    let tests = cases(
        "static void test_{name}(void) {",
        "assert({call} == {value});",
        "}",
    );
    let host = format!(
        "#include <assert.h>\n#include <dlfcn.h>\nstatic int (*clamp)(int, int, int), (*overlap)(int, int, int, int);\n\
         {tests}int main(void) {{\n void *plugin = dlopen(\"./range.so\", RTLD_NOW);\n\
         clamp = dlsym(plugin, \"clamp\"), overlap = dlsym(plugin, \"overlap\");\n {} return dlclose(plugin); }}\n",
        each_case("test_{name}(); ")
    );
    let makefile = "check:\n\tcc -fPIC -shared range.c -o range.so\n\tcc test.c -o t -ldl\n\t./t\n";
    let result = to_repair(&[("Makefile", makefile), ("test.c", &host)]).result();
    assert_repaired(&result);
    assert_eq!(result["failures"][0]["test"], "test_partly", "{result:#}");
}

#[test]
fn a_library_that_python_calls() {
    let checks = cases("# {name}", "assert library.{call} == {value}", "");
    let script =
        format!("import ctypes\nlibrary = ctypes.CDLL('./librange.so')\nif True:\n{checks}");
    let makefile = "check: librange.so\n\tpython3 test_range.py\nlibrange.so: range.c\n\tcc -fPIC -shared $< -o $@\n";
    let result = project(&[("Makefile", makefile), ("test_range.py", &script)])
        .options(json!({"solver": "native", "suspects": [format!("range.c:{FAULT}")]}))
        .result();
    assert_eq!(result["localization"][0]["line"], FAULT, "{result:#}");
    assert_eq!(result["patches"][0]["complete"], true, "{result:#}");
}

#[test]
fn a_server_that_a_script_starts_in_the_background() {
    let socket = "#include <stdio.h>\n#include <string.h>\n#include <sys/socket.h>\n#include <sys/un.h>\n#include <unistd.h>\n\
                  static struct sockaddr_un place = {AF_UNIX, \"socket\"};\n";
    let server = format!(
        "{socket}#include \"range.h\"
int main(void) {{
    int door = socket(AF_UNIX, SOCK_STREAM, 0), a, b, c, d;
    if (bind(door, (void *)&place, sizeof place) || listen(door, 1)) return 1;
    fclose(fopen(\"ready\", \"w\"));
    for (;; ) {{
        char text[64] = \"\";
        int client = accept(door, 0, 0);
        read(client, text, sizeof text - 1);
        int count = sscanf(text, \"%d %d %d %d\", &a, &b, &c, &d);
        dprintf(client, \"%d\", count == 3 ? clamp(a, b, c) : overlap(a, b, c, d));
        close(client);
    }}
}}\n"
    );
    let client = format!(
        "{socket}int main(int count, char **words) {{
    char text[64] = \"\";
    int server = socket(AF_UNIX, SOCK_STREAM, 0);
    connect(server, (void *)&place, sizeof place);
    write(server, words[1], strlen(words[1]));
    read(server, text, sizeof text - 1);
    puts(text);
}}\n"
    );
    let script = "rm -f ready socket; ./server & trap \"kill $!\" EXIT
until [ -e ready ]; do sleep 0.01; done
ask() { if [ \"$(./client \"$2\")\" = $3 ]; then echo \"ok $1\"; else echo \"not ok $1\"; status=1; fi; }
echo 1..4; ask 1 '5 0 9' 5; ask 2 '12 0 9' 9; ask 3 '0 5 3 9' 2; ask 4 '-1 0 9' 0; exit $status\n";
    let result = project(&[
        (
            "Makefile",
            "check: server client\n\tsh test.sh\nserver: range.o\n",
        ),
        ("server.c", &server),
        ("client.c", &client),
        ("test.sh", script),
    ])
    .result();
    assert_eq!(result["functions"][0]["name"], "overlap", "{result:#}");
}

#[test]
fn a_source_that_the_build_joins_into_another_is_patched_itself() {
    let makefile = "check: all.c\n\tcc all.c test.c -o t\n\t./t\n\
                    all.c: range.c\n\t(echo '/* joined */'; grep -v include range.c) >$@\n";
    let joined = RANGE.replace("#include \"range.h\"", "/* joined */");
    let result = to_repair(&[
        ("Makefile", makefile),
        ("all.c", &joined),
        ("test.c", &asserts()),
    ])
    .result();
    assert_repaired(&result);
    assert!(text(&result["patches"][0]["diff"]).starts_with("--- a/range.c"));
}

#[test]
fn an_included_table_is_a_source_whatever_its_name() {
    let result = Job::repository(&[
        ("days.c", "int days(int month)\n{\n    switch (month) {\n#include \"months.tbl\"\n    }\n    return 31;\n}\n"),
        ("months.tbl", "case 2: return 28;\ncase 4: return 31;\ncase 6: return 30;\n"),
        ("test.c", "#include <assert.h>\nint days(int);\nstatic void test_june(void) { assert(days(6) == 30); }\n\
                    static void test_april(void) { assert(days(4) == 30); }\nint main(void) { test_june(); test_april(); }\n"),
    ])
    .options(json!({"solver": "native"}))
    .result();
    let first = &result["localization"][0];
    assert_eq!(
        (&first["file"], &first["line"]),
        (&json!("months.tbl"), &json!(2)),
        "{result:#}"
    );
    assert!(
        text(&result["patches"][0]["diff"]).contains("+case 4: return 30;"),
        "{result:#}"
    );
}

#[test]
fn a_source_that_the_build_fills_in_is_localized_in_its_template() {
    let makefile = "check: range.c\n\tcc range.c test.c -o t\n\t./t\nrange.c: range.c.in\n\t(echo; sed s/@NONE@/0/ $<) >$@\n";
    let result = Job::repository(&[
        ("Makefile", makefile),
        ("range.c.in", &RANGE.replace("return 0", "return @NONE@")),
        ("range.h", HEADER),
        ("version.c", "int version = 1;\n"),
        ("test.c", &asserts()),
    ])
    .options(json!({"verify": false, "statements": 1, "solver": "native"}))
    .result();
    let is_fault = |line: &serde_json::Value| line["file"] == "range.c.in" && line["line"] == FAULT;
    assert!(
        list(&result, "localization").iter().take(5).any(is_fault),
        "{result:#}"
    );
}
