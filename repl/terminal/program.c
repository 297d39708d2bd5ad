/* The program's command line: reads the flags, loads the model that is named, and runs commands from -c, -f,
 * standard input or the prompt. */
#include "core/base/text.h"
#include "core/base/threads.h"
#include "repl/terminal/console.h"

#include <getopt.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

/* Exit statuses, and a value that says that the program is not to exit yet. */
enum { COMMAND_FAILED = 1, WRONG_CALL = 2, KEEP_GOING = -1 };

static const char USAGE[] = "Usage: leeway [OPTION...] [MODEL [key=value...]]\n"
                            "Plan with ranked objectives and hard guarantees.\n\n"
                            "  -c COMMANDS    run commands that ';' separates, and exit\n"
                            "  -f SCRIPT      run the commands in a file, and exit\n"
                            "  --dashboard    open the dashboard, after any -c or -f\n"
                            "  --json         answer each command with one line of JSON\n"
                            "  --help, --version, --man\n\n"
                            "Without -c or -f, commands come from the prompt or from standard input.\n"
                            "Start with: leeway -c 'load racetrack; slack 1 1; solve'   or: leeway -c help\n";

/* One -c with its commands, or one -f with its file. */
typedef struct {
    int letter;
    const char *argument;
} source;

typedef struct {
    lw_pool pool;
    console screen;
    bool dashboard;
    LW_LIST(source) sources; /* They are run in the order in which they were given. */
} invocation;

/* Returns KEEP_GOING, or the exit status if the call was wrong or has been answered. */
static int read_flags(int count, char **arguments, invocation *asked) {
    static const struct option FLAGS[] = {
        {"json", no_argument, NULL, 'j'}, {"dashboard", no_argument, NULL, 'd'},
        {"help", no_argument, NULL, 'h'}, {"version", no_argument, NULL, 'V'},
        {"man", no_argument, NULL, 'm'},  {0}};
    for (;;) {
        const int letter = getopt_long(count, arguments, "c:f:h", FLAGS, NULL);
        if (letter == -1)
            break;
        if (letter == 'h' || letter == 'V') {
            fputs(letter == 'h' ? USAGE : "leeway " LW_VERSION "\n", stdout);
            return EXIT_SUCCESS;
        }
        if (letter == 'm') {
            write_manual(stdout, USAGE);
            return EXIT_SUCCESS;
        }
        if (letter == '?') {
            fputs("Try 'leeway --help'.\n", stderr);
            return WRONG_CALL;
        }
        if (letter == 'j')
            asked->screen.json = true;
        else if (letter == 'd')
            asked->dashboard = true;
        else
            LW_PUSH(&asked->pool, asked->sources, (source){letter, optarg});
    }
    for (int i = optind + 1; i < count; i++)
        if (!strchr(arguments[i], '=')) {
            fputs("leeway: give one model, followed only by key=value options. Try 'leeway --help'.\n", stderr);
            return WRONG_CALL;
        }
    return KEEP_GOING;
}

/* Runs `load` on words that the shell has split already. The first counts as quoted, so that it is no option.
 */
static bool load_named_model(session *self, int count, char *const *arguments) {
    LW_SCRATCH(scratch);
    tokens words = {0};
    LW_PUSH(&scratch, words, (token){"load", false, lw_word_of("load")});
    for (int i = 0; i < count; i++)
        LW_PUSH(&scratch, words, (token){arguments[i], i == 0, lw_word_of(arguments[i])});
    if (scratch.failed)
        return false;
    return session_run_words(self, &words);
}

static bool run_source(session *self, source from) {
    LW_SCRATCH(scratch);
    if (from.letter == 'c' && self->quit)
        return true;
    if (from.letter == 'c')
        return lw_session_run(self, from.argument) == LW_OK;
    if (strcmp(from.argument, "-") == 0)
        return run_stream(self, stdin);
    lw_text text;
    if (!lw_text_read(&scratch, from.argument, &text, &self->monitor))
        return session_refuse(self, "source");
    return session_run_script(self, text.name, 1, text.bytes);
}

static bool run(session *self, const invocation *asked) {
    for (int i = 0; i < asked->sources.count; i++)
        if (!run_source(self, asked->sources.at[i]))
            return false;
    if (asked->dashboard)
        return session_run(self, "dashboard");
    if (asked->sources.count)
        return true;
    if (!isatty(STDIN_FILENO))
        return run_stream(self, stdin);
    run_prompt(self);
    return true;
}

static int run_program(int count, char **arguments, bool (*open_dashboard)(session *self)) {
    setlocale(LC_CTYPE, "");  /* Only characters follow the locale. Numbers keep their decimal point. */
    signal(SIGXFSZ, SIG_IGN); /* A file past its size limit is then an error, like a full disk. */
    invocation asked = {0};
    int status = read_flags(count, arguments, &asked);
    if (status == KEEP_GOING) {
        static session self; /* The session is static so that a late signal still finds its monitor. */
        session_start(&self, console_audience(&asked.screen));
        self.open_dashboard = open_dashboard;
        catch_interrupts(&self);
        bool ok = true;
        if (optind < count)
            ok = load_named_model(&self, count - optind, arguments + optind);
        if (ok)
            ok = run(&self, &asked);
        status = ok ? EXIT_SUCCESS : COMMAND_FAILED;
        session_end(&self);
    }
    lw_pool_free(&asked.pool);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fputs("leeway: the output could not be written\n", stderr);
        return COMMAND_FAILED;
    }
    return status;
}

/* A call of run_program that another thread makes. */
typedef struct {
    int count;
    char **arguments;
    bool (*open_dashboard)(session *self);
    sigset_t blocked; /* The signals that were blocked when the process began. */
    int status;
} moved_call;

static void *run_moved_call(void *context) {
    moved_call *moved = context;
    pthread_sigmask(SIG_SETMASK, &moved->blocked, NULL);
    moved->status = run_program(moved->count, moved->arguments, moved->open_dashboard);
    return NULL;
}

/* If `ulimit -s` leaves the first thread too small a stack, the program runs on another. The first one then
 * blocks all signals, so that they interrupt the thread that is reading the terminal. */
int program_main(int count, char **arguments, bool (*open_dashboard)(session *self)) {
    struct rlimit stack;
    if (getrlimit(RLIMIT_STACK, &stack) != 0 || stack.rlim_cur >= LW_STACK_BYTES)
        return run_program(count, arguments, open_dashboard);
    moved_call moved = {.count = count, .arguments = arguments, .open_dashboard = open_dashboard};
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &moved.blocked);
    pthread_t thread;
    if (lw_thread_start(&thread, run_moved_call, &moved))
        pthread_join(thread, NULL);
    else
        run_moved_call(&moved); /* The small stack is enough for all but deep models. */
    return moved.status;
}
