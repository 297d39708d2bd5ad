/* Bans filter a generator. The model under them has its source's states, and lacks the rows that they rule out.
 */
#include "core/model/names.h"
#include "core/question/question.h"

typedef struct {
    const lw_clause *clause;
    lw_state_formula where;
    lw_flags names; /* For each action that has been looked at, whether it has the clause's name. */
    bool applies;   /* The action has been available in some state where the condition holds. */
} ban;

typedef struct {
    lw_pool *pool;
    lw_model *source; /* The root, or its clock. */
    LW_LIST(ban) bans;
    lw_flags banned; /* For each row of the state at hand. */
} filter;

static bool read_bans(filter *self, const lw_specification *specification, lw_monitor *monitor) {
    const lw_specification own = lw_specification_copy(self->pool, specification);
    for (int i = 0; i < own.clauses.count; i++) {
        ban next = {.clause = &own.clauses.at[i]};
        if (!lw_is_ban(next.clause))
            continue;
        const char *condition = *next.clause->expression ? next.clause->expression : "true";
        if (!lw_formula_read(self->pool, self->source, condition, LW_BOOL, &next.where, monitor))
            return false;
        LW_PUSH(self->pool, self->bans, next);
    }
    return lw_pool_ok(self->pool, monitor);
}

/* An action answers to its usual name, and to what it is called in this state, such as the name of a street. */
static bool names_action(const filter *self, ban *own, int state, int action) {
    const lw_model *root = lw_root_model(self->source);
    const lw_word name = lw_word_of(own->clause->subject);
    while (own->names.count <= action)
        if (!LW_PUSH(self->pool, own->names, lw_word_is(name, LW_NAME(root, LW_ACTION, own->names.count))))
            return false;
    if (own->names.at[action])
        return true;
    const lw_entry here = {lw_root_state(self->source, state), 1};
    return root->generator.domain && root->generator.domain->name_action &&
           lw_word_is(name, LW_LABEL(root, ((lw_distribution){&here, 1}), action));
}

/* Marks the rows that one ban rules out in a state where its condition holds. */
static void apply_ban(filter *self, ban *own, int state) {
    const lw_model *source = self->source;
    const bool pin = own->clause->kind == LW_PIN;
    bool available = false;
    LW_FOR_ROWS (row, source, state)
        available |= names_action(self, own, state, source->row_action.at[row]);
    own->applies |= available;
    /* A pin without a condition holds only where its action is available. */
    if (!available && !(pin && *own->clause->expression))
        return;
    LW_FOR_ROWS (row, source, state)
        if (names_action(self, own, state, source->row_action.at[row]) != pin)
            self->banned.at[row - source->rows_of.at[state].begin] = true;
}

/* Fills `banned` for an expanded state of the source. Fails if that would leave the state without an action. */
static bool find_banned_rows(filter *self, int state, lw_monitor *monitor) {
    const lw_model *root = lw_root_model(self->source);
    const int rows = lw_row_count(self->source, state), own = lw_root_state(self->source, state);
    if (!LW_RESERVE(self->pool, self->banned, rows + 1))
        return lw_no_memory(monitor);
    LW_ZERO(self->banned.at, rows);
    for (int i = 0; i < self->bans.count; i++) {
        self->bans.at[i].where.step = lw_step_of(self->source, state);
        const lw_verdict holds = lw_formula_holds(self->pool, &self->bans.at[i].where, own, monitor);
        if (holds == LW_UNKNOWN)
            return false;
        if (holds == LW_YES)
            apply_ban(self, &self->bans.at[i], state);
    }
    /* A state that nothing leaves and that costs nothing has no choice to ban. */
    if (lw_state_is_final(root, own))
        LW_ZERO(self->banned.at, rows);
    if (rows > 0 && !memchr(self->banned.at, false, (size_t)rows))
        return lw_fail(monitor, "that would leave state '%s' with no action; narrow it with 'where CONDITION'",
                       LW_NAME(root, LW_STATE, own));
    return true;
}

static bool expand(lw_model *model, const int *states, int count, lw_monitor *monitor) {
    filter *self = model->generator.work;
    lw_model *source = self->source;
    for (int i = 0; i < count; i++) {
        const int state = states[i], first_row = lw_model_rows(model);
        const bool expanded = lw_model_expand(source, state, monitor);
        lw_model_catch_up(model);
        if (!expanded || !find_banned_rows(self, state, monitor))
            return false;
        LW_FOR_ROWS (row, source, state)
            if (!self->banned.at[row - source->rows_of.at[state].begin])
                lw_model_copy_row(model, row, source->row_action.at[row], NULL);
        lw_model_end_state(model, state, first_row);
    }
    return true;
}

/* The filter has every state of the source, so the source is now wholly expanded too. */
static bool finish(lw_model *model, lw_monitor *monitor) {
    return lw_model_list(model->derivation.base, monitor);
}

/* Bans only take paths away, so the root's lower bounds still hold. */
static bool estimate(const lw_model *model, int state, double *costs) {
    return lw_estimate_paths(model->derivation.base, state, costs);
}

static const lw_generator_kind FILTER = {.expand = expand, .estimate = estimate, .finish = finish};

lw_model *lw_filter_by_bans(lw_model *source, const lw_specification *specification, lw_monitor *monitor) {
    lw_model *model = lw_model_view(source, monitor);
    if (!model)
        return NULL;
    filter *self = LW_CLONE(&model->pool, filter, (&(filter){.pool = &model->pool, .source = source}), 1);
    model->states = model->rows_of.count = 0;
    model->goal = (lw_flags){0};
    lw_model_clear_rows(model);
    if (!lw_pool_ok(&model->pool, monitor) || !read_bans(self, specification, monitor))
        return lw_model_finish(model, false, monitor);
    lw_generator_begin(model, &FILTER, self, true);
    if (source->generator.unlisted)
        model->generator.most_states = source->generator.most_states;
    else
        model->generator.most_states = LW_MAX_STATES;
    lw_model_catch_up(model);
    return lw_model_finish(model, true, monitor);
}

/* An unlisted PRISM program names an action such as "drone:20" only once it has met it. */
static bool may_be_met_later(const lw_model *root, const char *name) {
    return root->generator.unlisted && root->vocabulary.scope && strchr(name, ':');
}

static bool check_bans_on(lw_model *source, const lw_specification *specification, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *root = lw_root_model(source);
    filter self = {.pool = &scratch, .source = source};
    if (!read_bans(&self, specification, monitor))
        return false;
    for (int state = 0; self.bans.count && state < source->states; state++)
        if (source->rows_of.at[state].begin >= 0 &&
            (!lw_may_go_on(monitor) || !find_banned_rows(&self, state, monitor))) {
            /* A name that is wrong is the likelier cause, so it is reported first. */
            for (int i = 0; i < self.bans.count; i++)
                if (!self.bans.at[i].applies)
                    (void)lw_expect_name(root, LW_ACTION, lw_word_of(self.bans.at[i].clause->subject),
                                         &(int){0}, monitor);
            return false;
        }
    for (int i = 0; i < self.bans.count; i++) {
        const char *name = self.bans.at[i].clause->subject;
        if (self.bans.at[i].applies || may_be_met_later(root, name))
            continue;
        if (!lw_expect_name(root, LW_ACTION, lw_word_of(name), &(int){0}, monitor))
            return false;
        if (!root->generator.unlisted)
            lw_warn(monitor, "'%s' is available in no state where that holds", name);
    }
    return true;
}

bool lw_check_bans(lw_model *root, const lw_specification *specification, lw_monitor *monitor) {
    const int horizon = lw_horizon_of(specification).steps;
    /* The root can read every ban that does not speak of the step, and has far fewer states to look at. */
    LW_SCRATCH(scratch);
    filter timeless = {.pool = &scratch, .source = root};
    if (horizon <= 0 || read_bans(&timeless, specification, &(lw_monitor){0}))
        return check_bans_on(root, specification, monitor);
    lw_model *clock = lw_model_with_clock(root, horizon, (lw_form){0}, monitor);
    const bool sound = clock && (root->generator.unlisted || lw_model_list(clock, monitor)) &&
                       check_bans_on(clock, specification, monitor);
    lw_model_free(clock);
    return sound;
}
