#include "repl/report/solutions.h"

#include "core/model/scale.h"
#include "repl/commands/sweep.h"

enum { MOST_POINTS = 41 };

/* Values that differ by less than this share of their size count as the same answer. */
static const double SAME_SHARE = 1e-4;

void start_beside(session *beside, const session *self) {
    session_start(beside, (audience){0});
    beside->monitor.parent = &self->monitor;
    beside->machine = self->machine;
    beside->rules_size = self->rules_size;
}

/* Gives a scratch session a planner for the user's request, with nothing solved. */
static bool copy_planner(session *beside, const session *self) {
    return session_adopt_planner(beside, lw_planner_for(&self->planner->request, &beside->monitor));
}

static void add_values(page *out, json_t *slide, const session *beside) {
    json_t *reply = json_object();
    put_report(beside->policy, reply);
    put_settings(beside, reply);
    add_shown(out, slide, "Values", &solve_command, reply);
    json_decref(reply);
}

/* The command's last line tells what to type next, which is of no use on a page. */
static void add_rules(page *out, json_t *slide, session *beside) {
    lw_paragraph line = {"rules"};
    if (beside->rules_size)
        lw_say(&line, " size=%d", beside->rules_size);
    const json_t *reply = session_ask(beside, line.text);
    if (!reply) {
        add_note(slide, "Rules", beside->monitor.error);
        return;
    }
    json_t *lines = shown_lines(&rules_command, reply, LW_MESSAGE_SIZE);
    json_array_remove(lines, json_array_size(lines) - 1);
    add_lines(out, slide, "Rules", lines);
}

void add_result(page *out, const session *self) {
    json_t *section = add_section(out, "result", "The result");
    if (!self->policy) {
        add_remark(section, "There is no policy yet. Type 'solve' before you export the report.");
        return;
    }
    if (session_policy_is_stale(self))
        add_remark(section, "This policy was solved before the question above was last changed.");
    session beside;
    start_beside(&beside, self);
    if (copy_planner(&beside, self)) {
        beside.planner->problem = self->policy->problem;
        self->policy->holders++;
        (void)session_adopt_policy(&beside, self->policy);
    }
    if (beside.policy) {
        json_t *slide = add_slide(section);
        add_plot(out, slide, "World", &beside, plot_world);
        add_values(out, slide, &beside);
        add_rules(out, slide, &beside);
    } else {
        add_remark(section, "The policy cannot be shown: %s.", beside.monitor.error);
    }
    session_end(&beside);
}

/* ---- The sweep ---- */

typedef struct {
    const session *self;
    json_t *sweep; /* The reply of `sweep`. */
    session beside;
} swept;

/* Poses the scratch session the problem of one point. */
static bool pose(swept *work, double at) {
    session *beside = &work->beside;
    lw_problem problem;
    lw_planner *reloaded = NULL;
    if (!sweep_point(work->self, work->sweep, at, &problem, &reloaded, &beside->monitor))
        return false;
    if (reloaded)
        return session_adopt_planner(beside, reloaded);
    if (!beside->planner && !copy_planner(beside, work->self))
        return false;
    beside->planner->problem = problem;
    return true;
}

/* A point that was stopped early gets the same time again. Any other gets ample time, but not all that it might
 * want, since the sweep may have had a looser epsilon. */
static bool solve_again(swept *work, const json_t *point) {
    session *beside = &work->beside;
    if (!pose(work, get_number(point, "at")))
        return false;
    double seconds = fmax(get_number(point, "seconds"), 0.01);
    if (get_flag(point, "converged"))
        seconds = 5 + 4 * fmax(seconds, get_number(get_item(work->sweep, "points", 0), "seconds"));
    lw_paragraph time = {""};
    lw_say(&time, "time=%g", seconds);
    beside->planner->machine = beside->machine;
    const char *method = get_flag(point, "automatic") ? NULL : get_text(point, "method");
    lw_policy *policy =
        lw_solve(beside->planner, method, (const char *const[]){time.text, NULL}, &beside->monitor);
    return policy && session_adopt_policy(beside, policy);
}

/* Gives the sweep's own values where they are not those of the policy that is shown. */
static void add_difference(json_t *slide, const lw_policy *policy, const json_t *point) {
    const double *value = policy->report.value;
    lw_paragraph words = {""};
    lw_say(&words, value ? "The sweep found" : "The sweep's episodes had a mean of");
    bool differs = false;
    for (int i = 0; i < policy->model->objectives; i++) {
        const double found = get_number_at(point, "value", i);
        const double margin = SAME_SHARE * fabs(found) + lw_tie(policy->model, i, found);
        differs |= !value || fabs(value[i] - found) > margin;
        lw_say(&words, "%s %s for '%s'", i ? "," : "", NUMBER(found), LW_NAME(policy->model, LW_OBJECTIVE, i));
    }
    lw_say(&words, value ? ". This policy was solved again for the page, under the present settings." : ".");
    if (differs)
        add_note(slide, "In the sweep", words.text);
}

static void fill_point(page *out, json_t *slide, int place, void *context) {
    swept *work = context;
    session *beside = &work->beside;
    const json_t *point = get_item(work->sweep, "points", place);
    lw_paragraph label = {""};
    lw_say(&label, "%s %s", get_text(work->sweep, "setting"), NUMBER(get_number(point, "at")));
    if (has(work->sweep, "objective"))
        lw_say(&label, " on '%s'", get_text(work->sweep, "objective"));
    put_text(slide, "label", label.text);
    if (has(point, "reason") || !solve_again(work, point)) {
        add_note(slide, "No policy", has(point, "reason") ? get_text(point, "reason") : beside->monitor.error);
        return;
    }
    const bool threshold = work->self->swept_threshold;
    session_keep(threshold ? &beside->payoffs : &beside->tradeoff, json_incref(work->sweep));
    add_plot(out, slide, "World", beside, plot_world);
    add_plot(out, slide, "Curve", beside, threshold ? plot_payoffs : plot_tradeoff);
    add_values(out, slide, beside);
    add_rules(out, slide, beside);
    add_difference(slide, beside->policy, point);
}

void add_sweep(page *out, const session *self) {
    json_t *section = add_section(out, "sweep", "The sweep");
    swept work = {.self = self, .sweep = self->swept_threshold ? self->payoffs : self->tradeoff};
    const int count = get_size(work.sweep, "points");
    if (!count) {
        add_remark(section, "There is no sweep yet. Type one such as 'sweep slack 0 2' before you export the "
                            "report, and a slider here will move over its points.");
        return;
    }
    json_t *now = json_object();
    put_objectives(self, now);
    const bool same_order = json_equal(json_object_get(now, "order"), json_object_get(work.sweep, "order"));
    json_decref(now);
    if (!same_order) {
        add_remark(section,
                   "The last sweep was for another order of the objectives. Sweep again to show it here.");
        return;
    }
    start_beside(&work.beside, self);
    add_reel(out, section, &(reel){"points", count, MOST_POINTS, EVENLY_SPREAD, fill_point, &work});
    session_end(&work.beside);
}
