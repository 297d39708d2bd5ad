/* The installed program and library, away from the checkout. */
#include "tests/support/support.h"

static const char *must(const char *commands) {
    int status = 0;
    const char *output = shell(&status, "P='%s'; (%s) 2>&1", scratch_path("a prefix"), commands);
    expect(status == 0, "'%s' failed: %s", commands, output);
    return output;
}

TEST(it_installs_works_and_uninstalls) {
    must("$INSTALL install PREFIX=\"$P\" && cp models/samples/mix.mdp \"$P/..\" && sed -n '/^```c$/,/^```$/p' "
         "docs/library.md | grep -v '^```' > \"$P/../example.c\"");
    assert_holds(must("cd / && \"$P/bin/leeway\" -c 'load detour; solve; lesson 1'"), "cmmap converged");
    assert_holds(
        must("cd \"$P/..\" && export PKG_CONFIG_PATH=\"$P/lib/pkgconfig\" && eval \"$EXAMPLE_CC example.c "
             "$(pkg-config --cflags --libs leeway)\" && LD_LIBRARY_PATH=\"$P/lib\" ./a.out mix.mdp"),
        "0.7");
    assert_holds(must("cd \"$P/..\" && export PKG_CONFIG_PATH=\"$P/lib/pkgconfig\" && eval \"$EXAMPLE_CC "
                      "example.c $(pkg-config --cflags --libs --static leeway | sed "
                      "s/-lleeway/-l:libleeway.a/)\" && ./a.out mix.mdp"),
                 "0.7");
    must("sed 's|\"core/leeway.h\"|<leeway.h>|' examples/lesson.c > \"$P/../lesson.c\" && echo 'int put, "
         "append;' >> \"$P/../lesson.c\"");
    assert_holds(
        must("cd \"$P/..\" && export PKG_CONFIG_PATH=\"$P/lib/pkgconfig\" && eval \"$EXAMPLE_CC lesson.c "
             "$(pkg-config --cflags --libs --static leeway | sed s/-lleeway/-l:libleeway.a/)\" && ./a.out"),
        "\"command\":\"solve\",\"ok\":true");
    assert_string_equal(must("readelf -d \"$P/lib/libleeway.so\" | awk '/readline|curses|tinfo/'"), "");
    assert_string_equal(
        must("nm -D --defined-only \"$P/lib/libleeway.so\" | awk '$3 !~ /^lw_/ && $3 !~ /asan/'"), "");
    assert_holds(must("cat \"$P/share/man/man1/leeway.1\""), "\\fBpareto\\fR");
    assert_string_equal(must("bash -c '. \"$0/share/bash-completion/completions/leeway\"; COMP_WORDS=(leeway "
                             "racet); COMP_CWORD=1; _leeway \"$0/bin/leeway\"; echo $COMPREPLY' \"$P\""),
                        "racetrack\n");
    assert_string_equal(must("$INSTALL uninstall PREFIX=\"$P\" >/dev/null && find \"$P\" ! -type d"), "");
    assert_holds(must("$INSTALL install DESTDIR=\"$P\" PREFIX=/opt/x >/dev/null && cat "
                      "\"$P/opt/x/lib/pkgconfig/leeway.pc\""),
                 "prefix=/opt/x\n");
}

RUN_TESTS(CASE(it_installs_works_and_uninstalls))
