/* A DRN file's header, and the options that supply what the format lacks. */
#include "core/formats/drn.h"

static const double USUAL_DISCOUNT = 0.95;

static bool read_type(lw_drn *file) {
    lw_drn_mark(file, ':');
    const lw_word type = lw_drn_word(file);
    file->pomdp = lw_word_is(type, "POMDP");
    file->model->provenance.is_chain = lw_word_is(type, "DTMC");
    if (lw_word_is(type, "IMDP") || lw_word_is(type, "IDTMC") || lw_word_is(type, "IPOMDP"))
        return lw_drn_refuse_intervals(file);
    if (file->pomdp || lw_word_is(type, "MDP") || lw_word_is(type, "DTMC"))
        return true;
    return lw_fail(file->monitor, "the type is '%.*s', and Leeway reads MDP, POMDP and DTMC", LW_SHOW(type));
}

/* Goes to a section's content, which follows its name or is on the next line. Returns false if another
 * section begins there instead. */
static bool has_content(lw_drn *file) {
    lw_drn ahead = *file;
    lw_drn_mark(&ahead, ':');
    if (!lw_drn_peek(&ahead) && (!lw_drn_next_line(&ahead) || *ahead.at == '@'))
        return false;
    *file = ahead;
    return true;
}

static bool read_count(lw_drn *file, const char *what, int *count) {
    return lw_expect_count(has_content(file) ? lw_drn_rest(file) : lw_word_of(""), what, 1, LW_MAX_STATES,
                           count, file->monitor);
}

static bool read_reward_names(lw_drn *file) {
    const bool listed = has_content(file);
    const char *begin = file->at - (listed && file->at[-1] == ' ' && file->at[-2] == '\n');
    file->reward_names = (lw_word){begin, listed ? (int)(file->end - begin) : 0};
    while (listed && lw_drn_peek(file)) {
        const lw_word name = lw_drn_word(file);
        if (!name.length)
            return lw_fail(file->monitor, "a reward model's name cannot hold '%c'", *file->at);
        if (lw_declare_name(&file->pool, &file->rewards, "reward model", name, file->monitor) < 0)
            return false;
    }
    return true;
}

static bool read_section(lw_drn *file, lw_word name) {
    if (lw_word_is(name, "@type"))
        return read_type(file);
    if (lw_word_is(name, "@value_type")) {
        /* The first letter of "interval" comes in both cases. */
        if (memmem(file->at, (size_t)(file->end - file->at), "nterval", strlen("nterval")))
            return lw_drn_refuse_intervals(file);
        return true;
    }
    if (lw_word_is(name, "@parameters") || lw_word_is(name, "@placeholders")) {
        if (has_content(file))
            return lw_fail(file->monitor, "the model has parameters; give them values, and export it again");
        return true;
    }
    if (lw_word_is(name, "@reward_models"))
        return read_reward_names(file);
    if (lw_word_is(name, "@nr_states")) {
        if (!read_count(file, "the number of states", &file->states))
            return false;
        return lw_check_size(file->states, file->states, file->states, 1, file->monitor);
    }
    if (lw_word_is(name, "@nr_choices"))
        return read_count(file, "the number of choices", &file->choices);
    return lw_fail(file->monitor, "a section such as '@type' or '@model' is expected, not '%.*s'",
                   LW_SHOW(name));
}

/* Makes a reward model the next objective. The name `steps` counts the steps, unless the file uses it. */
static bool add_objective(lw_drn *file, lw_word name) {
    lw_model *model = file->model;
    const int source = lw_index_find(&file->rewards, name.at, (size_t)name.length);
    lw_listing all = {0};
    for (int i = 0; i < file->rewards.count && !all.full; i++)
        lw_listing_add(&all, lw_index_key(&file->rewards, i));
    if (source < 0 && !lw_word_is(name, "steps"))
        return lw_fail(file->monitor, "there is no reward model '%.*s'; the file has %s", LW_SHOW(name),
                       all.text[0] ? all.text : "none");
    if (model->objectives == LW_MAX_OBJECTIVES)
        return lw_fail(
            file->monitor,
            "there are more than the limit of %d objectives; choose some with objectives=", LW_MAX_OBJECTIVES);
    file->source[model->objectives++] = source;
    return lw_declare_name(&model->pool, &model->names.objectives, "objective", name, file->monitor) >= 0;
}

/* Counts the rewards in the brackets of the first state, or else of its first action. */
static int count_rewards(const lw_drn *file) {
    lw_drn ahead = *file;
    int count = 0;
    for (int line = 0; line < 2 && !count && lw_drn_next_line(&ahead); line++)
        for (const char *at = ahead.at + strcspn(ahead.at, "[\"\n"); at < ahead.end && *at != ']' && *at != '"';
             at++)
            count += *at == '[' || *at == ',';
    return count;
}

/* Names the one reward model that has no name. Storm writes a space after each name, so the empty one stands
 * where there is a space too many. */
static void name_unnamed_reward(lw_drn *file) {
    const lw_index named = file->rewards;
    const lw_word line = file->reward_names;
    int place = 0, at = 0;
    for (; at < line.length && !(line.at[at] == ' ' && (at == 0 || line.at[at - 1] == ' ')); at++)
        place += line.at[at] == ' ';
    place = at == line.length ? named.count : LW_MIN(place, named.count);
    file->rewards = (lw_index){0};
    const char *name = lw_index_find(&named, "reward", strlen("reward")) < 0 ? "reward" : "unnamed";
    for (int i = 0; i <= named.count; i++)
        lw_index_add_name(&file->pool, &file->rewards,
                          i == place ? name : lw_index_key(&named, i - (i > place)));
}

static bool choose_objectives(lw_drn *file) {
    const char *chosen = lw_option_text(file->options, "objectives");
    if (count_rewards(file) == file->rewards.count + 1)
        name_unnamed_reward(file);
    for (int i = 0; !chosen && i < file->rewards.count; i++)
        if (!add_objective(file, lw_word_of(lw_index_key(&file->rewards, i))))
            return false;
    if (!chosen && !file->rewards.count) {
        lw_warn(file->monitor, "%s has no reward model, so the objective counts the steps", file->model->name);
        chosen = "steps";
    }
    for (lw_word name; chosen && lw_next_word(&chosen, ',', &name);)
        if (!add_objective(file, name))
            return false;
    if (file->model->objectives > 0)
        return true;
    return lw_fail(file->monitor, "objectives= names no reward model");
}

/* The format does not say whether rewards are good, nor what the discount is. With goals, the default is
 * costs without a discount, and otherwise discounted rewards. */
static bool choose_senses(lw_drn *file) {
    lw_model *model = file->model;
    const bool has_goal = lw_option_text(file->options, "goal") != NULL;
    const char *given = lw_option_text(file->options, "values");
    const char *usual = has_goal ? "cost" : "reward";
    const char *senses = given ? given : usual;
    model->problem.discount = has_goal ? 1 : USUAL_DISCOUNT;
    if (!given)
        lw_warn(file->monitor, "a DRN file does not say what is good, so values=%s is assumed", senses);
    if (!lw_option_text(file->options, "discount"))
        lw_warn(file->monitor, "a DRN file holds no discount, so discount=%g is assumed",
                model->problem.discount);
    int count = 0;
    for (lw_word word; lw_next_word(&senses, ',', &word); count++) {
        if (!lw_word_is(word, "cost") && !lw_word_is(word, "reward"))
            return lw_fail(file->monitor, "values= takes 'cost' or 'reward', not '%.*s'", LW_SHOW(word));
        for (int i = count; i < model->objectives; i++)
            model->sense[i] = lw_word_is(word, "cost") ? 1 : -1;
    }
    if (count == 1 || count == model->objectives)
        return true;
    return lw_fail(file->monitor, "values= needs one word, or one for each of the %d objectives",
                   model->objectives);
}

static bool finish_header(lw_drn *file) {
    if (!file->states)
        return lw_fail(file->monitor, "'@nr_states' must come before '@model'");
    if (!choose_objectives(file))
        return false;
    return choose_senses(file);
}

bool lw_drn_read_header(lw_drn *file) {
    while (lw_drn_next_line(file)) {
        const lw_word name = lw_drn_word(file);
        if (lw_word_is(name, "@model"))
            return finish_header(file);
        if (!read_section(file, name))
            return false;
    }
    return lw_fail(file->monitor, "the file ends before '@model'");
}
