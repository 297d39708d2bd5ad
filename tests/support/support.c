#include "tests/support/support.h"

#include "core/base/text.h"

#include <sys/wait.h>
#include <unistd.h>

static lw_pool pool;
static session current;
static json_t *replies;
static char *last_shown, folder[64];

void give_up(const char *file, int line, const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    fprintf(stderr, "%s:%d: ", file, line);
    vfprintf(stderr, pattern, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    fail();
    abort();
}

const json_t *with_field(const char *file, int line, const json_t *object, const char *key) {
    if (!json_object_get(object, key))
        give_up(file, line, "there is no field '%s'", key);
    return object;
}

lw_pool *test_pool(void) {
    return &pool;
}

static const char *format_list(const char *pattern, va_list arguments) {
    char *text = NULL;
    expect(vasprintf(&text, pattern, arguments) >= 0, "out of memory");
    const char *kept = lw_pool_text(&pool, text);
    free(text);
    return kept;
}

#define FORMATTED(name, pattern)                                                                               \
    va_list arguments;                                                                                         \
    va_start(arguments, pattern);                                                                              \
    const char *name = format_list(pattern, arguments);                                                        \
    va_end(arguments)

const char *format(const char *pattern, ...) {
    FORMATTED(text, pattern);
    return text;
}

/* Every reply is also rendered, so that all tests exercise the text output. */
static void keep_reply(void *context, const command *done, const json_t *reply) {
    json_array_append(replies, (json_t *)reply);
    free(last_shown);
    size_t size = 0;
    const printer out = {open_memstream(&last_shown, &size), false, 100};
    if (get_flag(reply, "ok") && done->show)
        done->show(&out, reply);
    fclose(out.file);
}

session *test_session(void) {
    if (!replies) {
        replies = json_array();
        session_start(&current, (audience){.reply = keep_reply});
    }
    return &current;
}

int clean_up(void **unused) {
    int status = 0;
    terminal_stop();
    if (folder[0])
        shell(&status, "rm -r %s", folder);
    folder[0] = 0;
    if (replies)
        session_end(&current);
    json_decref(replies);
    replies = NULL;
    lw_pool_free(&pool);
    return status;
}

static const json_t *last_reply(void) {
    return json_array_get(replies, json_array_size(replies) - 1);
}

const json_t *run(const char *pattern, ...) {
    FORMATTED(line, pattern);
    expect(session_run(test_session(), line), "'%s' failed: %s", line, current.monitor.error);
    return last_reply();
}

const char *refusal(const char *pattern, ...) {
    FORMATTED(line, pattern);
    expect(!session_run(test_session(), line), "'%s' did not fail", line);
    return get_text(last_reply(), "error");
}

const char *shown(void) {
    return format("%s", last_shown);
}

const char *field(const json_t *reply, const char *key) {
    char *text = json_dumps(json_object_get(reply, key), JSON_COMPACT | JSON_ENCODE_ANY);
    const char *kept = format("%s", text ? text : "absent");
    free(text);
    return kept;
}

void compare_numbers(const char *file, int line, const json_t *reply, const char *key, const char *wanted,
                     double margin) {
    const char *rest = wanted;
    int count = 0;
    bool same = true;
    for (lw_word word; lw_next_word(&rest, ' ', &word); count++) {
        double number = NAN;
        same &= lw_word_is(word, "_") ||
                (lw_parse_number(word, &number) && fabs(get_number_at(reply, key, count) - number) <= margin);
    }
    if (!same || count != get_size(reply, key))
        give_up(file, line, "%s is %s, not %s", key, field(reply, key), wanted);
}

const char *scratch_path(const char *name) {
    if (!folder[0]) {
        snprintf(folder, sizeof folder, "/tmp/leeway-test-XXXXXX");
        expect(mkdtemp(folder), "no scratch folder");
    }
    return format("%s/%s", folder, name);
}

const char *write_bytes(const char *name, const void *bytes, size_t size) {
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "we");
    expect(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0, "cannot write %s", path);
    return path;
}

const char *write_file(const char *name, const char *text) {
    return write_bytes(name, text, strlen(text));
}

const char *read_file(const char *path) {
    lw_monitor monitor = {0};
    lw_text text;
    expect(lw_bytes_read(&pool, path, &text, &monitor), "%s", monitor.error);
    return text.bytes;
}

const char *shell(int *status, const char *pattern, ...) {
    FORMATTED(line, pattern);
    setenv("LEEWAY", "build/leeway", 0);
    FILE *pipe = popen(line, "r");
    expect(pipe, "cannot run %s", line);
    LW_LIST(char) output = {0};
    for (int byte; (byte = getc(pipe)) != EOF;)
        LW_PUSH(&pool, output, (char)byte);
    LW_PUSH(&pool, output, 0);
    const int ending = pclose(pipe);
    *status = WIFEXITED(ending) ? WEXITSTATUS(ending) : -1;
    return output.at;
}
