/* The texts of the lessons: they form one course, their pages fit, and what they say is what the solver finds.
 */
#include "repl/lesson/quantity.h"
#include "tests/support/support.h"

#include <ctype.h>

enum { LESSONS = 14, COLUMNS = 80, ROWS = 24, PANE_ROWS = 6 };

/* What a student at the prompt would see of one lesson. */
typedef struct {
    int number;
    int rows, rows_of_words; /* These count the present page. */
    const char *words;       /* All that the lesson says. */
    const char *results;     /* All else: its commands, and what they print. */
} reading;

static int count_rows(const char *text) {
    int rows = 0;
    for (lw_word line; lw_next_word(&text, '\n', &line);)
        rows += LW_MAX(1, (text_width(format("%.*s", line.length, line.at)) + COLUMNS - 1) / COLUMNS);
    return rows;
}

/* A page also needs a row for the keys, and one for the prompt. */
static void end_page(reading *read) {
    expect(read->rows + 2 <= ROWS, "lesson %d has a page of %d rows, after: %s", read->number, read->rows + 2,
           read->words);
    expect(read->rows_of_words <= PANE_ROWS, "lesson %d has a page with %d rows of words, at the end of: %s",
           read->number, read->rows_of_words, read->words);
    read->rows = 0;
    read->rows_of_words = 0;
}

static void read_command(void *context, const char *line) {
    reading *read = context;
    read->rows += count_rows(format("leeway> %s", line));
    read->results = format("%s %s", read->results, line);
}

static void read_reply(void *context, const command *done, const json_t *reply) {
    reading *read = context;
    expect(get_flag(reply, "ok"), "lesson %d fails: %s", read->number, get_text(reply, "error"));
    char *text = NULL;
    size_t size = 0;
    const printer out = {open_memstream(&text, &size), false, COLUMNS};
    if (done->show)
        done->show(&out, reply);
    fclose(out.file);
    read->rows += count_rows(text);
    for (int i = 0; i < get_size(reply, "warnings"); i++)
        read->rows += count_rows(format("warning: %s", get_text_at(reply, "warnings", i)));
    if (done->narrates) {
        read->rows_of_words += count_rows(text);
        read->words = format("%s%s", read->words, text);
    } else {
        read->results = format("%s %s", read->results, text);
    }
    free(text);
    if (strstr(" pause ask task ", format(" %s ", done->name)))
        end_page(read);
}

/* Plays a lesson, and fails if a page of it does not fit. */
static reading play(int number) {
    reading read = {.number = number, .words = "", .results = ""};
    session own;
    session_start(&own, (audience){.context = &read, .reply = read_reply, .announce = read_command});
    assert_true(session_run(&own, format("lesson %d", number)));
    session_end(&own);
    end_page(&read);
    return read;
}

static const char *script_of(int number) {
    run("lesson %d %s", number, scratch_path("copy.lw"));
    return read_file(scratch_path("copy.lw"));
}

/* Tests whether some number in the text rounds to the stated one, which has that many decimals. */
static bool prints(const char *text, double stated, int decimals) {
    while (*text) {
        char *end = (char *)text + 1;
        if (isdigit((unsigned char)*text) && fabs(strtod(text, &end) - stated) <= 0.5 * pow(10, -decimals))
            return true;
        text = end;
    }
    return false;
}

/* A number with a point in it is a result, unless it is one of the few that a lesson chooses or works out. */
static void expect_printed_numbers(const reading *read) {
    static const char *const NOT_RESULTS = " 1:52.8 3:0.1 6:6.5 9:0.9 12:19.1 ";
    for (const char *text = read->words; *text;) {
        const int length = (int)strspn(text, "0123456789.");
        const int whole = (int)strspn(text, "0123456789");
        const int decimals = whole && text[whole] == '.' ? (int)strspn(text + whole + 1, "0123456789") : 0;
        const char *stated = format("%.*s", decimals ? whole + 1 + decimals : 0, text);
        if (decimals && !strstr(NOT_RESULTS, format(" %d:%s ", read->number, stated)))
            expect(prints(read->results, strtod(stated, NULL), decimals),
                   "lesson %d states %s, which no command prints", read->number, stated);
        text += LW_MAX(1, length);
    }
}

TEST(every_page_fits_and_states_the_numbers_that_are_printed) {
    for (int number = 1; number <= LESSONS; number++) {
        const reading read = play(number);
        expect_printed_numbers(&read);
    }
}

TEST(each_lesson_asks_sums_up_and_names_the_next) {
    const json_t *list = run("lesson");
    assert_int_equal(get_size(list, "course"), LESSONS);
    for (int i = 0; i < LESSONS; i++) {
        const char *script = script_of((int)get_number_at(list, "course", i));
        assert_holds(script, "\nask ");
        assert_holds(script, "You learned: ");
        if (i + 1 < LESSONS)
            assert_holds(script, format("Next is 'lesson %d'", (int)get_number_at(list, "course", i + 1)));
    }
}

TEST(the_last_hint_of_each_task_does_it) {
    int tasks = 0;
    for (int number = 1; number <= LESSONS; number++) {
        const char *script = script_of(number);
        const char *task = strstr(script, "\ntask ");
        if (!task)
            continue;
        const int length = (int)strcspn(task + 1, "\n") + 1;
        const char *line = format("%.*s", length, task);
        run("source %s", write_file("start.lw", format("%.*s", (int)(task - script), script)));
        const json_t *set = run("%s", line + 1);
        const char *hint = strchr(get_text_at(set, "hints", get_size(set, "hints") - 1), '\'') + 1;
        assert_false(condition_holds(test_session(), get_text(set, "condition")));
        run("%.*s", (int)strcspn(hint, "'"), hint);
        expect(condition_holds(test_session(), get_text(set, "condition")), "lesson %d: %s", number, hint);
        tasks++;
    }
    assert_int_equal(tasks, 8);
}

TEST(the_model_that_the_student_is_told_to_write_loads) {
    const char *script = script_of(9), *model = "";
    for (lw_word line; lw_next_word(&script, '\n', &line);)
        if (strncmp(line.at, "echo \"  ", strlen("echo \"  ")) == 0) {
            run("%.*s", line.length, line.at);
            model = format("%s%s", model, shown());
        }
    assert_false(has(run("load %s", write_file("drone.prism", model)), "warnings"));
    assert_near(get_number(run("check Pmin=? [F \"delivered\"]"), "result"), 0.9 * 0.9 * 0.9, 1e-6);
}

TEST(the_broken_courier_gets_wet_more_often_than_the_mended_one) {
    const char *script = script_of(10);
    run("source %s", write_file("start.lw", format("%.*s", (int)(strstr(script, "\nask ") - script), script)));
    run("assert P=? [F \"wet\"] > 0.5");
    run("lesson 10; assert P=? [F \"wet\"] = 0.05 +- 0.005");
}

RUN_TESTS(CASE(every_page_fits_and_states_the_numbers_that_are_printed),
          CASE(each_lesson_asks_sums_up_and_names_the_next), CASE(the_last_hint_of_each_task_does_it),
          CASE(the_model_that_the_student_is_told_to_write_loads),
          CASE(the_broken_courier_gets_wet_more_often_than_the_mended_one))
