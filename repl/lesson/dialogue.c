/* The dialogue of a lesson. The script says `pause`, `ask`, `reveal` and `task`, and the student replies with
 * `go`, `answer` and `hint`. */
#include "repl/commands/commands.h"
#include "repl/lesson/quantity.h"
#include "repl/lesson/run.h"

static const margin USUAL_MARGIN = {.amount = 5, .in_percent = true};

static awaited waiting_for(const session *self) {
    return self->lesson ? self->lesson->waiting : NOT_WAITING;
}

/* With no student nothing has waited, so a script that holds a student's replies still runs to its end. */
static bool pass_over(session *self) {
    lw_warn(&self->monitor, "lessons wait only at the prompt and in the dashboard, so this does nothing here");
    return true;
}

static void show_keys(const printer *out, const json_t *reply, const char *keys) {
    if (get_flag(reply, "waiting"))
        print(out, FAINT, "[%s]\n", keys);
}

/* ---- Pausing ---- */

/* With no student at a prompt, the console may still hold a script until Enter is pressed. */
static bool run_pause(session *self, const call *given, json_t *reply) {
    if (lesson_wait(self, FOR_GO, NULL))
        put_flag(reply, "waiting", true);
    else if (self->listeners.wait)
        self->listeners.wait(self->listeners.context);
    return true;
}

static void show_pause(const printer *out, const json_t *reply) {
    show_keys(out, reply, "Enter or 'go' goes on; you can run any command first");
}

static bool run_go(session *self, const call *given, json_t *reply) {
    if (!has_student(self))
        return pass_over(self);
    if (!self->lesson)
        return lw_fail(&self->monitor, "no lesson is waiting; 'lesson' lists them");
    if (self->script)
        return lw_fail(&self->monitor, "go is for the student, and not for a script");
    if (waiting_for(self) == NOT_WAITING)
        lesson_stop(self);
    else
        lesson_go_on(self->lesson);
    put_flag(reply, "ended", !self->lesson);
    return true;
}

static void show_go(const printer *out, const json_t *reply) {
    if (get_flag(reply, "ended"))
        print(out, FAINT, "The lesson has ended; 'lesson' lists the course.\n");
}

/* ---- Questions ---- */

static bool run_ask(session *self, const call *given, json_t *reply) {
    const bool is_choice = strcmp(given->words[0], "choice") == 0 && given->count >= 4;
    if (!is_choice && (strcmp(given->words[0], "number") != 0 || given->count != 2))
        return lw_fail(&self->monitor, "it reads 'ask number \"QUESTION\"', or 'ask choice \"QUESTION\"' and "
                                       "two or more choices, each in quotes");
    put_text(reply, "question", given->words[1]);
    for (int i = 2; i < given->count; i++)
        append(list_in(reply, "choices"), text_json(given->words[i]));
    put_flag(reply, "waiting", lesson_wait(self, is_choice ? FOR_CHOICE : FOR_NUMBER, reply));
    lesson_write(self, "question", given->words[1]);
    for (int i = 0; i < get_size(reply, "choices"); i++) {
        json_t *line = json_sprintf("%d. %s", i + 1, get_text_at(reply, "choices", i));
        lesson_write(self, "choice", text_of(line));
        json_decref(line);
    }
    return true;
}

static void show_ask(const printer *out, const json_t *reply) {
    print_wrapped(out, 0, get_text(reply, "question"));
    for (int i = 0; i < get_size(reply, "choices"); i++) {
        json_t *line = json_sprintf("%d. %s", i + 1, get_text_at(reply, "choices", i));
        print_wrapped(out, 2, text_of(line));
        json_decref(line);
    }
    show_keys(out, reply,
              has(reply, "choices") ? "type your choice's number; 'go' skips the question"
                                    : "type a number; 'go' skips the question");
}

/* A number means the choice at that place, if there is one, even if another choice has it as its text. */
static bool read_choice(const json_t *asked, lw_word typed, double *answer, lw_monitor *monitor) {
    const int choices = get_size(asked, "choices");
    int64_t number = 0;
    if (lw_parse_count(typed, &number) && number >= 1 && number <= choices) {
        *answer = (double)number;
        return true;
    }
    for (int i = 0; i < choices; i++)
        if (lw_word_is(typed, get_text_at(asked, "choices", i))) {
            *answer = i + 1;
            return true;
        }
    return lw_fail(monitor, "answer with a number from 1 to %d, or with a choice's text", choices);
}

static bool run_answer(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    if (!has_student(self))
        return pass_over(self);
    const awaited what = waiting_for(self);
    if (what != FOR_NUMBER && what != FOR_CHOICE)
        return lw_fail(&self->monitor, "no question is waiting for an answer%s",
                       what == NOT_WAITING ? "" : "; 'go' goes on");
    const lw_word typed = lw_word_of(given->count == 1 ? given->words[0] : typed_from(&scratch, given, 0));
    double answer = NAN;
    if (what == FOR_CHOICE && !read_choice(self->lesson->asked, typed, &answer, &self->monitor))
        return false;
    if (what == FOR_NUMBER && !lw_parse_fraction(typed, &answer) &&
        !lw_expect_number(typed, "the answer", &answer, &self->monitor))
        return false;
    self->lesson->answer = answer;
    lesson_go_on(self->lesson);
    put_number(reply, "answer", answer);
    return true;
}

/* Returns the student's answer to the last question, or NAN if there was none of that kind. */
static double last_answer(const session *self, bool to_choice) {
    if (!self->lesson || has(self->lesson->asked, "choices") != to_choice)
        return NAN;
    return self->lesson->answer;
}

static bool judge_choice(session *self, const char *word, json_t *reply) {
    const json_t *asked = self->lesson ? self->lesson->asked : NULL;
    const int choices = get_size(asked, "choices");
    int truth = 0;
    if (!lw_expect_count(lw_word_of(word), "the right choice", 1, choices ? choices : ANY_COUNT, &truth,
                         &self->monitor))
        return false;
    const double answer = last_answer(self, true);
    lw_paragraph verdict = {""};
    if (isnan(answer))
        lw_say(&verdict, "The answer is %d", truth);
    else if (answer == truth)
        lw_say(&verdict, "Right: it is %d", truth);
    else
        lw_say(&verdict, "You chose %d, but it is %d", (int)answer, truth);
    put_format(reply, "verdict", "%s%s%s%s", verdict.text, choices ? " (" : "",
               get_text_at(asked, "choices", truth - 1), choices ? ")." : ".");
    put_count(reply, "value", truth);
    put_number(reply, "answer", answer);
    put(reply, "right", isnan(answer) ? json_null() : json_boolean(answer == truth));
    return true;
}

static bool judge_number(session *self, const char *text, json_t *reply) {
    LW_SCRATCH(scratch);
    margin within = USUAL_MARGIN;
    const char *quantity = read_with_margin(&scratch, lw_word_of(text), &within, &self->monitor);
    double truth = NAN;
    if (!quantity || !measure_quantity(self, quantity, &truth, &self->monitor))
        return false;
    const double answer = last_answer(self, false);
    const bool right = !isnan(answer) && compare_within(answer, truth, within) == EQUAL;
    if (isnan(answer))
        put_format(reply, "verdict", "The answer is %s.", NUMBER(truth));
    else if (right)
        put_format(reply, "verdict", "Right: you said %s, and it is %s.", NUMBER(answer), NUMBER(truth));
    else
        put_format(reply, "verdict", "You said %s, but it is %s: you were %.3g too %s.", NUMBER(answer),
                   NUMBER(truth), fabs(answer - truth), answer > truth ? "high" : "low");
    put_number(reply, "value", truth);
    put_number(reply, "answer", answer);
    put(reply, "right", isnan(answer) ? json_null() : json_boolean(right));
    return true;
}

static bool run_reveal(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    call subject = *given;
    subject.count--;
    if (subject.count == 1 && strcmp(given->words[0], "choice") == 0)
        return lw_fail(&self->monitor, "it reads 'reveal choice N \"EXPLANATION\"'");
    const bool is_choice = subject.count == 2 && strcmp(given->words[0], "choice") == 0;
    const bool judged = is_choice ? judge_choice(self, given->words[1], reply)
                                  : judge_number(self, typed_from(&scratch, &subject, 0), reply);
    if (!judged)
        return false;
    put_text(reply, "explanation", given->words[subject.count]);
    const char *kind = get_flag(reply, "right") ? "right" : "wrong";
    lesson_write(self, has(reply, "right") ? kind : "say", get_text(reply, "verdict"));
    lesson_write(self, "say", get_text(reply, "explanation"));
    return true;
}

static void show_reveal(const printer *out, const json_t *reply) {
    const char *verdict = get_text(reply, "verdict");
    const tone judged = get_flag(reply, "right") ? GOOD : CAUTION;
    if (text_width(verdict) < out->columns)
        print(out, has(reply, "right") ? judged : STRONG, "%s\n", verdict);
    else
        print_wrapped(out, 0, verdict);
    if (*get_text(reply, "explanation"))
        print_wrapped(out, 0, get_text(reply, "explanation"));
}

/* ---- Tasks ---- */

static bool run_task(session *self, const call *given, json_t *reply) {
    if (!condition_is_readable(self, given->words[1]))
        return false;
    put_text(reply, "text", given->words[0]);
    put_text(reply, "condition", given->words[1]);
    for (int i = 2; i < given->count; i++)
        append(list_in(reply, "hints"), text_json(given->words[i]));
    put_flag(reply, "waiting", lesson_wait(self, FOR_TASK, reply));
    lesson_write(self, "question", given->words[0]);
    return true;
}

/* The reply that says that a task is done is shown here too. */
static void show_task(const printer *out, const json_t *reply) {
    if (get_flag(reply, "done"))
        print(out, GOOD, "%s\n", get_text(reply, "text"));
    else
        print_wrapped(out, 0, get_text(reply, "text"));
    show_keys(out, reply, "run any commands until it is done; 'hint' helps, and 'go' skips the task");
}

static bool run_hint(session *self, const call *given, json_t *reply) {
    if (!has_student(self))
        return pass_over(self);
    if (waiting_for(self) != FOR_TASK)
        return lw_fail(&self->monitor, "no task is waiting, so there is no hint");
    lesson_run *lesson = self->lesson;
    const int hints = get_size(lesson->asked, "hints");
    if (lesson->hints_given < hints)
        put_text(reply, "text", get_text_at(lesson->asked, "hints", lesson->hints_given));
    else
        put_format(reply, "text", "There are no more hints. The task is done when %s; 'go' skips it.",
                   get_text(lesson->asked, "condition"));
    if (lesson->hints_given <= hints) {
        lesson_write(self, "hint", get_text(reply, "text"));
        lesson->hints_given++;
    }
    return true;
}

static void show_hint(const printer *out, const json_t *reply) {
    if (has(reply, "text"))
        print_wrapped(out, 0, get_text(reply, "text"));
}

const command pause_command = {.name = "pause",
                               .usage = "",
                               .summary = "in a lesson, wait for the student to go on",
                               .details =
                                   "At the prompt and in the dashboard, the student can run any command "
                                   "and then 'go'. Under -c or -f it waits for Enter, on a terminal only.",
                               .example = "pause",
                               .narrates = true,
                               .unrecorded = true,
                               .run = run_pause,
                               .show = show_pause};

const command go_command = {.name = "go",
                            .usage = "",
                            .summary = "go on with the lesson",
                            .details = "It skips a question or a task. After a pause, an empty line at the "
                                       "prompt goes on too.",
                            .example = "go",
                            .narrates = true,
                            .unrecorded = true,
                            .run = run_go,
                            .show = show_go};

const command ask_command = {
    .name = "ask",
    .usage = "number|choice QUESTION [CHOICE...]",
    .least = 2,
    .most = ANY_COUNT,
    .summary = "in a lesson, ask for a number or a choice",
    .details = "It waits for 'answer', and 'reveal' later judges that. With no student it does not wait.",
    .example = "ask choice \"Will the risk fall?\" \"yes\" \"no\"",
    .narrates = true,
    .unrecorded = true,
    .run = run_ask,
    .show = show_ask};

const command answer_command = {.name = "answer",
                                .usage = "VALUE",
                                .least = 1,
                                .most = ANY_COUNT,
                                .summary = "answer the lesson's question",
                                .details = "Give a number, or a choice's number or text. A number alone on a "
                                           "line is an answer too.",
                                .example = "answer 0.5",
                                .narrates = true,
                                .unrecorded = true,
                                .run = run_answer};

const command reveal_command = {
    .name = "reveal",
    .usage = "QUANTITY [+- MARGIN] EXPLANATION",
    .least = 2,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "in a lesson, judge the last answer, and explain",
    .details = "QUANTITY is as in 'assert', or a number. An answer is right within the margin, which is 5% "
               "unless given. 'reveal choice N EXPLANATION' judges a choice.",
    .example = "reveal risk +- 0.1 \"The slack buys a lower risk.\"",
    .narrates = true,
    .unrecorded = true,
    .run = run_reveal,
    .show = show_reveal};

const command task_command = {
    .name = "task",
    .usage = "TEXT CONDITION [HINT...]",
    .least = 2,
    .most = ANY_COUNT,
    .summary = "in a lesson, wait until a condition holds",
    .details = "The condition is one or more comparisons as in 'assert', joined by 'and'. It is tested after "
               "each of the student's lines, unless the policy is stale. With no student the task is skipped.",
    .example = "task \"Halve the risk.\" \"risk <= 0.5\" \"Give time some slack, and solve.\"",
    .narrates = true,
    .unrecorded = true,
    .run = run_task,
    .show = show_task};

const command hint_command = {.name = "hint",
                              .usage = "",
                              .summary = "get the next hint for the lesson's task",
                              .example = "hint",
                              .narrates = true,
                              .unrecorded = true,
                              .run = run_hint,
                              .show = show_hint};
