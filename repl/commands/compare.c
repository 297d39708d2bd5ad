#include "core/solve/compare.h"
#include "repl/commands/commands.h"

enum { MOST_SHOWN = 12 };

static bool put_comparison(session *self, lw_policy *const policies[2], json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    lw_comparison comparison;
    if (!lw_compare(&scratch, policies, self->machine.seed, MOST_SHOWN, &comparison, &self->monitor))
        return false;
    for (int i = 0; i < 2; i++) {
        const lw_problem *problem = &policies[i]->problem;
        json_t *side = append(list_in(reply, "policies"), json_object());
        put_report(policies[i], side);
        put(side, "slack", numbers_json(problem->slack, model->objectives));
        put(side, "threshold",
            payoff_json(model, problem->threshold_objective,
                        problem->has_threshold ? problem->threshold : NAN));
    }
    json_t *rows = list_in(reply, "differences");
    for (int at = 0; at < comparison.most_visited.count; at++) {
        const lw_difference *own = &comparison.most_visited.at[at];
        append(rows, json_pack("{so s[oo] so}", "state", text_json(own->place.text), "actions",
                               text_json(own->choices[0].text), text_json(own->choices[1].text), "visits",
                               numbers_json(own->visits, 2)));
    }
    put_count(reply, "different", comparison.count);
    put_flag(reply, "sampled", comparison.sampled);
    put_flag(reply, "discounted", comparison.discounted);
    put_objectives(self, reply);
    return true;
}

static bool run_compare(session *self, const call *given, json_t *reply) {
    if (!given->count && (!self->previous || given->options[0]))
        return lw_fail(&self->monitor, "compare needs a second policy: solve again with other settings, or "
                                       "name a method, as in 'compare lvi'");
    lw_policy *other = given->count ? lw_solve(self->planner, given->words[0], given->options, &self->monitor)
                                    : self->previous;
    const bool compared = other && put_comparison(self, (lw_policy *const[]){other, self->policy}, reply);
    if (given->count)
        lw_policy_free(other);
    return compared;
}

static void show_sides(const printer *out, const json_t *reply) {
    table grid = {0};
    table_head(&grid, "policy|slack|threshold");
    table_objectives(&grid, reply);
    for (int i = 0; i < 2; i++) {
        const json_t *side = get_item(reply, "policies", i);
        lw_listing slack = {0};
        for (int rank = 0; rank < get_size(reply, "order"); rank++)
            lw_listing_add(&slack, NUMBER(get_number_at(side, "slack", objective_at_rank(reply, rank))));
        table_text(&grid, PLAIN, "%s: %s", i ? "this" : "other", get_text(side, "method"));
        table_text(&grid, PLAIN, "%s", slack.text);
        table_number(&grid, PLAIN, get_number(side, "threshold"));
        table_values(&grid, PLAIN, reply, json_object_get(side, "value"));
    }
    table_print(&grid, out);
}

static void show_compare(const printer *out, const json_t *reply) {
    const bool sampled = get_flag(reply, "sampled");
    const int different = get_count(reply, "different");
    show_sides(out, reply);
    if (sampled)
        print(out, STRONG, "In sampled episodes they first part in %d place%s.\n", different,
              different == 1 ? "" : "s");
    else
        print(out, STRONG, "They differ in %d of the states that either visits.\n", different);
    if (!different)
        return;
    table grid = {0};
    table_head(&grid, sampled ? "where|other takes|this takes|share"
                              : "state|other takes|this takes|other's visits|this one's");
    for (int i = 0; i < get_size(reply, "differences"); i++) {
        const json_t *row = get_item(reply, "differences", i);
        table_text(&grid, PLAIN, "%s", get_text(row, "state"));
        for (int side = 0; side < 2; side++)
            table_text(&grid, PLAIN, "%s", get_text_at(row, "actions", side));
        for (int side = 0; side < 2 - sampled; side++)
            table_number(&grid, PLAIN, round(1e3 * get_number_at(row, "visits", side)) / 1e3);
    }
    table_print(&grid, out);
    if (get_flag(reply, "discounted"))
        print(out, FAINT, "Runs go on for ever here, so later visits are discounted.\n");
}

const command compare_command = {
    .name = "compare",
    .usage = "[METHOD]",
    .options = ANY_OPTIONS,
    .need = NEEDS_POLICY,
    .most = 1,
    .summary = "set two policies side by side",
    .details = "Compares the policy with the one before it, or with what another method makes of the present "
               "settings. Lists the states where they differ, most visited first. On a POMDP it plays 200 "
               "episodes, and lists the beliefs where they first part.",
    .example = "compare lvi",
    .run = run_compare,
    .show = show_compare};
