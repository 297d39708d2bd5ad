#include "core/language/expression.h"
#include "core/question/question.h"
#include "models/catalog.h"
#include "repl/commands/commands.h"

#include <ctype.h>

static void put_definition(const lw_model *root, const lw_definition *own, json_t *reply) {
    LW_SCRATCH(scratch);
    lw_lexer lexer = lw_lexer_open(&scratch, &(lw_text){NULL, "", 0}, &(lw_monitor){0});
    if (own->kind == LW_LABEL_DEFINITION && own->type == LW_BOOL)
        append(list_in(reply, "labels"), json_stringn(own->name.word.at, (size_t)own->name.word.length));
    if (own->kind != LW_CONSTANT || !own->body)
        return;
    const double value =
        lw_resolve_constant(&(lw_resolver){.lexer = &lexer, .model = root}, own->body, own->type);
    if (!lexer.failed)
        json_object_setn_new(json_object_get(reply, "constants"), own->name.word.at,
                             (size_t)own->name.word.length,
                             own->type == LW_BOOL  ? json_boolean(value != 0)
                             : own->type == LW_INT ? json_integer((json_int_t)value)
                                                   : number_json(value));
}

/* What a condition can speak of. */
static void put_vocabulary(const lw_model *root, json_t *reply) {
    json_t *variables = list_in(reply, "variables"), *labels = list_in(reply, "labels");
    put(reply, "constants", json_object());
    for (int i = 0; i < root->vocabulary.variable_names.count; i++)
        append(variables, text_json(lw_index_key(&root->vocabulary.variable_names, i)));
    for (int i = 0; root->vocabulary.scope && i < root->vocabulary.scope->definitions.count; i++)
        put_definition(root, &root->vocabulary.scope->definitions.at[i], reply);
    for (int i = 0; i < root->vocabulary.label_names.count; i++)
        append(labels, text_json(lw_index_key(&root->vocabulary.label_names, i)));
}

/* Tests whether a constant is defined by others, as in `q = 1 - p`. Its body is a number by now, so this reads
 * its declaration. */
static bool is_derived(const lw_scope *scope, const lw_definition *own) {
    const lw_word text = {own->name.word.at, (int)strcspn(own->name.word.at, ";")};
    for (int from = 0, to = 0; from < text.length; from = to + 1) {
        to = from;
        while (to < text.length && (isalnum((unsigned char)text.at[to]) || text.at[to] == '_'))
            to++;
        const int found = to > from ? lw_scope_find(scope, (lw_word){text.at + from, to - from}, false) : -1;
        if (found >= 0 && &scope->definitions.at[found] != own)
            return true;
    }
    return false;
}

/* Tests whether an option sets the constant, as NAME=VALUE or in const=A=1,B=2. */
static bool is_given(lw_options options, const char *name) {
    for (; options && *options; options++) {
        const char *rest = *options;
        if (strncmp(rest, "const=", strlen("const=")) == 0)
            rest += strlen("const=");
        for (lw_word pair; lw_next_word(&rest, ',', &pair);)
            if (strncmp(pair.at, name, strlen(name)) == 0 && pair.at[strlen(name)] == '=')
                return true;
    }
    return false;
}

/* The parameters are the real constants that can be changed on their own. The reply has the constants already.
 */
static void put_parameters(const lw_request *request, json_t *reply) {
    const lw_scope *scope = request->root->vocabulary.scope;
    json_t *parameters = list_in(reply, "parameters");
    for (int i = 0; request->name && scope && i < scope->definitions.count; i++) {
        const lw_definition *own = &scope->definitions.at[i];
        if (own->kind != LW_CONSTANT || own->type == LW_INT || own->type == LW_BOOL || !own->body ||
            is_derived(scope, own))
            continue;
        lw_paragraph name = {""};
        lw_say(&name, "%.*s", own->name.word.length, own->name.word.at);
        const double value = get_number(json_object_get(reply, "constants"), name.text);
        if (isfinite(value))
            append(parameters, json_pack("{ss sf sb}", "name", name.text, "value", value, "given",
                                         is_given(request->options, name.text)));
    }
}

static void put_files(const lw_request *request, json_t *reply) {
    put_text(reply, "file", request->name ? lw_catalog_path(request->name, request->options) : NULL);
    put_text(reply, "property_file", lw_option_text(request->options, "props"));
}

static void show_vocabulary(const printer *out, const json_t *reply) {
    static const char *const KEYS[] = {"variables", "labels", "constants"};
    for (int i = 0; i < LW_COUNT(KEYS); i++) {
        lw_listing names = {0};
        const char *name = NULL;
        const json_t *value = NULL;
        for (int place = 0; place < get_size(reply, KEYS[i]); place++)
            lw_listing_add(&names, get_text_at(reply, KEYS[i], place));
        json_object_foreach (json_object_get(reply, KEYS[i]), name, value) {
            lw_paragraph pair = {""};
            lw_say(&pair, "%s=%s", name,
                   json_is_boolean(value) ? (json_is_true(value) ? "true" : "false")
                                          : NUMBER(number_of(value)));
            lw_listing_add(&names, pair.text);
        }
        if (*names.text)
            print(out, FAINT, "%s: %s\n", KEYS[i], names.text);
    }
}

static bool run_info(session *self, const call *given, json_t *reply) {
    const lw_model *model = session_root(self);
    put_vocabulary(model, reply);
    put_parameters(&self->planner->request, reply);
    put_files(&self->planner->request, reply);
    put_text(reply, "question", self->planner->request.specification.objectives);
    put_text(reply, "model", model->name);
    put_text(reply, "kind", model->observations ? "pomdp" : "mdp");
    put(reply, "states", model->generator.unlisted ? json_null() : json_integer(model->states));
    put_count(reply, "actions", model->actions);
    put_count(reply, "observations", model->observations);
    put(reply, "transitions",
        model->generator.unlisted ? json_null() : json_integer(model->edges.entries.count));
    put_facts(reply, &model->provenance.facts);
    put_settings(self, reply);
    put_text(reply, "method", self->policy ? self->policy->report.method : NULL);
    if (self->policy)
        put_report(self->policy, put(reply, "policy", json_object()));
    return true;
}

static void show_built_ins(const printer *out, const json_t *reply) {
    table grid = {0};
    table_head(&grid, "built-in model|what it is");
    for (int i = 0; i < get_size(reply, "models"); i++) {
        table_text(&grid, PLAIN, "%s", get_text(get_item(reply, "models", i), "name"));
        table_text(&grid, PLAIN, "%s", get_text(get_item(reply, "models", i), "summary"));
        if (has(get_item(reply, "models", i), "options")) {
            table_text(&grid, PLAIN, "%s", "");
            table_text(&grid, FAINT, "%s", get_text(get_item(reply, "models", i), "options"));
        }
    }
    table_print(&grid, out);
}

static void show_info(const printer *out, const json_t *reply) {
    if (has(reply, "models")) {
        show_built_ins(out, reply);
        return;
    }
    const int observations = get_count(reply, "observations");
    print(out, STRONG, "%s", get_text(reply, "model"));
    print(out, PLAIN, ": %s with %s states, %d actions", observations ? "a POMDP" : "an MDP",
          has(reply, "states") ? NUMBER(get_number(reply, "states")) : "unlisted", get_count(reply, "actions"));
    if (observations)
        print(out, PLAIN, ", %d observations", observations);
    print(out, PLAIN, " and discount %s\n", NUMBER(get_number(reply, "discount")));
    if (has(reply, "segments"))
        print(out, PLAIN, "%d intersections and %d segments; the trip is from node %.0f to node %.0f\n",
              get_count(reply, "intersections"), get_count(reply, "segments"), get_number(reply, "from"),
              get_number(reply, "to"));
    show_vocabulary(out, reply);
    if (get_size(reply, "objectives"))
        show_by_objective(out, reply, get_size(reply, "objectives") > 1 ? "slack eta" : "");
    else
        print(out, PLAIN, "It has no rewards. Say what you want, as in: objectives Pmax=? [F CONDITION]\n");
    if (get_flag(reply, "orders_by_state"))
        print(out, PLAIN, "Some states have an order of their own.\n");
    for (int i = 0; i < get_size(reply, "in_force"); i++)
        print(out, PLAIN, "%s\n", get_text_at(reply, "in_force", i));
    if (has(reply, "threshold"))
        print(out, PLAIN, "The threshold on %s is %.12g.\n", get_text(reply, "threshold_objective"),
              get_number(reply, "threshold"));
    if (has(reply, "method"))
        print(out, get_flag(reply, "stale") ? CAUTION : PLAIN, "The policy is from %s%s.\n",
              get_text(reply, "method"), get_flag(reply, "stale") ? ", and stale" : "");
}

/* An option such as map=~/town.osm names a file too. */
static lw_options expand_options(lw_pool *pool, lw_options given) {
    LW_LIST(const char *) options = {0};
    for (; *given; given++) {
        const char *value = strchr(*given, '=') + 1, *path = expand_path(pool, value);
        char *option = LW_NEW(pool, char, (int64_t)(strlen(*given) + strlen(path) + 1));
        if (option)
            sprintf(option, "%.*s%s", (int)(value - *given), *given, path);
        LW_PUSH(pool, options, option);
    }
    LW_PUSH(pool, options, NULL);
    return options.at;
}

static bool run_load(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    if (given->count == 0) {
        json_t *models = put(reply, "models", json_array());
        for (const lw_built_in *entry = lw_built_ins; entry->name; entry++)
            append(models, json_pack("{ss ss ss* ss*}", "name", entry->name, "summary", entry->summary,
                                     "options", entry->options, "question", entry->question));
        return !given->options[0] ||
               lw_fail(&self->monitor,
                       "name the model before its options; put a path that holds '=' in quotes");
    }
    if (lw_has_extension(given->words[0], ".leeway") && !given->options[0])
        return open_command.run(self, given, reply);
    lw_options options = expand_options(&scratch, given->options);
    if (!lw_pool_ok(&scratch, &self->monitor))
        return false;
    const char *name = self->arrays ? NULL : expand_path(&scratch, given->words[0]);
    lw_model *model = name ? lw_catalog_load(name, options, &self->monitor)
                           : lw_model_from_arrays(self->arrays, &self->monitor);
    if (!model || !session_adopt_model(self, model, name, options))
        return false;
    return run_info(self, given, reply);
}

const command load_command = {
    .name = "load",
    .usage = "[MODEL] [key=value...]",
    .options = ANY_OPTIONS,
    .most = 1,
    .summary = "load a file or a built-in model; alone, list those",
    .details =
        "Reads the PRISM language (.prism, .nm, .pm), .mdp, .pomdp, .pomdpx, .drn and .track files and "
        "OpenStreetMap extracts, packed or not. Every model takes discount=G. A PRISM model takes its "
        "constants as NAME=VALUE or const=A=1,B=2, and props=FILE; with list=no its states are generated "
        "only as they are needed. A .drn file takes goal=LABEL, "
        "objectives=A,B and values=cost|reward. A track takes slip=P. A map takes from= and to=, as "
        "node ids or LAT,LON, hidden=yes and rules=simple. Resets all but the device, the threads and "
        "the seed. Put a path with spaces in quotes.",
    .example = "load racetrack discount=1",
    .run = run_load,
    .show = show_info};

const command info_command = {.name = "info",
                              .usage = "",
                              .need = NEEDS_MODEL,
                              .summary = "describe the model and the settings",
                              .example = "info",
                              .run = run_info,
                              .show = show_info};
