/* Records the backups of `vi` and `lpbvi` on a POMDP. Of each vector a frame keeps only what can be shown: its
 * costs at the two ends of a line of beliefs, and at the start. */
#include "repl/watch/pomdp.h"

/* The time that a watched method gets, unless the user gives one. */
static const double WATCHING_SECONDS = 3;
/* Without a discount exact backups need not converge, so this many are watched. */
enum { UNDISCOUNTED_STEPS = 30 };
/* The belief points of `lpbvi`, unless the user gives a number. */
enum { USUAL_POINTS = 500 };

bool admit_watched(session *self, const char *method, lw_options options, film *frames, lw_monitor *monitor,
                   lw_admitted *admitted) {
    lw_planner *planner = self->planner;
    const lw_method *found = lw_find_method(method, planner->model->observations > 0, monitor);
    if (!found || !lw_admit(planner, found, false, &planner->problem, options, admitted, monitor)) {
        (void)lw_pass_error(&self->monitor, monitor);
        return false;
    }
    if (!lw_option_text(options, "time"))
        monitor->deadline = monitor->began + WATCHING_SECONDS;
    film_set_model(frames, admitted->job.model);
    return true;
}

typedef struct {
    lw_pool *pool;
    film *frames;
    const lw_job *job;
    belief_view *view;
    int recorded; /* The number of frames so far. */
    /* The frame that is being made. */
    backup_frame frame;
    shown_action *actions;
    LW_LIST(shown_vector) vectors;
    LW_LIST(shown_point) points;
    lw_flags bytes;
} recorder;

/* Returns where a belief of the view's block lies on the line, or NAN if it lies off it. */
static double place_on_line(const belief_view *view, lw_distribution belief) {
    double p = belief.count ? 0 : NAN;
    LW_FOR_ENTRIES (entry, belief) {
        if (entry->index == view->places[1])
            p = entry->probability;
        else if (entry->index != view->places[0])
            return NAN;
    }
    return p;
}

/* Chooses the likeliest start, and the line between its two likeliest states or its block's only two. */
static void choose_view(recorder *work, const lw_blocks *blocks) {
    belief_view *view = work->view;
    for (int start = 1; start < lw_start_count(blocks->model); start++)
        if (blocks->starts[start].chance > blocks->starts[view->start].chance)
            view->start = start;
    const lw_start *start = &blocks->starts[view->start];
    view->block = start->block;
    view->whole = blocks->sets.count == 1;
    view->places[0] = view->places[1] = -1;
    lw_entry *ranked = LW_CLONE(work->pool, lw_entry, start->belief.at, start->belief.count);
    if (lw_block_size(blocks, start->block) == 2) {
        view->places[0] = 0;
        view->places[1] = 1;
    } else if (ranked && start->belief.count >= 2) {
        lw_entries_rank(ranked, start->belief.count);
        view->places[0] = LW_MIN(ranked[0].index, ranked[1].index);
        view->places[1] = LW_MAX(ranked[0].index, ranked[1].index);
    }
    for (int end = 0; end < 2; end++)
        view->ends[end] = view->places[end] < 0 ? -1 : lw_block_states(blocks, start->block)[view->places[end]];
    view->start_p = place_on_line(view, LW_VIEW(start->belief));
}

/* Begins a frame. The last frame's vectors stay, for the caller to clear or to mark as dropped. */
static void begin_frame(recorder *work, const lw_blocks *blocks, double estimate, int objective) {
    if (!work->recorded)
        choose_view(work, blocks);
    work->frame = (backup_frame){
        .estimate = estimate, .objective = objective, .top_level = objective == work->job->problem->order[0]};
    work->points.count = 0;
    for (int action = 0; action < blocks->model->actions; action++)
        work->actions[action] = (shown_action){.cost = NAN, .removed_by = LW_NOT_REMOVED};
}

static void end_frame(recorder *work) {
    work->frame.vectors = work->vectors.count;
    work->frame.points = work->points.count;
    const struct {
        const void *at;
        size_t size;
    } parts[] = {{&work->frame, sizeof work->frame},
                 {work->actions, (size_t)work->job->model->actions * sizeof *work->actions},
                 {work->vectors.at, (size_t)work->vectors.count * sizeof *work->vectors.at},
                 {work->points.at, (size_t)work->points.count * sizeof *work->points.at}};
    work->bytes.count = 0;
    for (int i = 0; i < LW_COUNT(parts); i++)
        LW_APPEND(work->pool, work->bytes, (const uint8_t *)parts[i].at, (int)parts[i].size);
    if (!work->pool->failed)
        film_add(work->frames, work->bytes.at, (size_t)work->bytes.count);
    work->recorded++;
}

static shown_vector show_vector(const recorder *work, const lw_blocks *blocks, const double *vector,
                                int action) {
    const belief_view *view = work->view;
    shown_vector shown = {.at_start = lw_expectation(LW_VIEW(blocks->starts[view->start].belief), vector),
                          .action = action};
    for (int end = 0; end < 2 && view->places[end] >= 0; end++)
        shown.ends[end] = vector[view->places[end]];
    return shown;
}

/* Counts a vector, and keeps it while there is room for its kind. */
static void add_vector(recorder *work, shown_vector shown, bool dropped) {
    int *count = dropped ? &work->frame.dropped : &work->frame.kept;
    shown.dropped = dropped;
    if (*count < MOST_VECTORS_SHOWN)
        LW_PUSH(work->pool, work->vectors, shown);
    (*count)++;
}

/* ---- Exact backups. ---- */

/* Returns the number of plans of one more step: an action, and an old vector for each observation. */
static double count_plans(const lw_exact_frame *layer, int block) {
    double all = 0;
    for (int action = 0; action < layer->blocks->model->actions; action++) {
        const lw_move *move = lw_block_move(layer->blocks, block, action);
        double plans = move->offered;
        LW_FOR_SPAN (branch, move->branches)
            plans *= layer->before[layer->blocks->branches.at[branch].block].count;
        all += plans;
    }
    return all;
}

static void record_layer(recorder *work, double estimate, const lw_exact_frame *layer) {
    LW_SCRATCH(scratch);
    begin_frame(work, layer->blocks, estimate, work->job->problem->order[0]);
    const lw_vector_set *kept = &layer->kept[work->view->block];
    const lw_vector_set *candidates = &layer->candidates[work->view->block];
    const size_t tag_bytes = (size_t)kept->tags * sizeof(int);
    work->vectors.count = 0;
    work->frame.backups = layer->steps;
    work->frame.plans = layer->steps ? count_plans(layer, work->view->block) : 1;
    lw_index plans = {0}; /* A vector's tags are its plan, so they tell which candidates were kept. */
    for (int place = 0; place < kept->count; place++) {
        const int action = layer->steps ? *lw_set_tags(kept, place) : -1;
        add_vector(work, show_vector(work, layer->blocks, lw_set_vector(kept, place), action), false);
        if (layer->steps)
            lw_index_add(&scratch, &plans, lw_set_tags(kept, place), tag_bytes);
    }
    for (int place = 0; place < candidates->count; place++) {
        const int *tags = lw_set_tags(candidates, place);
        const shown_vector shown = show_vector(work, layer->blocks, lw_set_vector(candidates, place), tags[0]);
        work->actions[tags[0]].cost = fmin(work->actions[tags[0]].cost, shown.at_start);
        if (lw_index_find(&plans, tags, tag_bytes) < 0)
            add_vector(work, shown, true);
    }
    work->pool->failed |= scratch.failed;
    end_frame(work);
}

/* ---- Point-based backups. ---- */

/* Leaves of the last frame's vectors those that a backup has just replaced, or else none. */
static void retire_vectors(recorder *work, bool replaced) {
    const int count = replaced ? work->vectors.count : 0;
    work->vectors.count = 0;
    for (int i = 0; i < count; i++)
        if (!work->vectors.at[i].dropped)
            add_vector(work, work->vectors.at[i], true);
}

/* Adds a point, and counts the actions that this frame has removed there. */
static void add_point(recorder *work, const lw_point_frame *sweep, int point) {
    const lw_points *all = &sweep->pbvi->sweeper.all;
    const bool just_restricted = sweep->event == LW_ACTIONS_RESTRICTED;
    shown_point shown = {.cost = all->worth[point]};
    for (int action = 0; action < all->actions; action++) {
        const int removed_by = (int)all->removed_by[point * all->actions + action];
        const bool just_removed = just_restricted && removed_by == work->frame.objective;
        shown.restricted |= removed_by >= 0;
        work->actions[action].removed_at += just_removed;
        work->frame.removed += just_removed;
    }
    if (all->at[point].block != work->view->block || work->points.count == MOST_POINTS_SHOWN)
        return;
    shown.p = place_on_line(work->view, lw_point_belief(&sweep->pbvi->expansion->graph, point));
    if (!isnan(shown.p))
        LW_PUSH(work->pool, work->points, shown);
}

static void record_points(recorder *work, double estimate, const lw_point_frame *sweep) {
    LW_SCRATCH(scratch);
    const lw_belief_graph *graph = &sweep->pbvi->expansion->graph;
    const lw_points *all = &sweep->pbvi->sweeper.all;
    const lw_point_level *level = &sweep->pbvi->sweeper.level;
    const bool has_actions = sweep->event != LW_LEVEL_BEGUN;
    begin_frame(work, graph->blocks, estimate, level->objective);
    work->frame.event = sweep->event;
    work->frame.backups = level->sweep;
    work->frame.eta = level->eta;
    work->frame.all_points = all->points;
    work->frame.sparse = all->points < all->beliefs;
    retire_vectors(work, sweep->event == LW_POINTS_BACKED_UP);
    lw_index distinct = {0}; /* Points with the same plan have the same vector, which is shown once. */
    const size_t bytes = (size_t)all->sets[work->view->block].size * sizeof(double);
    for (int point = 0; point < all->points; point++) {
        const double *vector = all->vectors + all->at[point].vector;
        add_point(work, sweep, point);
        if (all->at[point].block != work->view->block || lw_index_find(&distinct, vector, bytes) >= 0)
            continue;
        lw_index_add(&scratch, &distinct, vector, bytes);
        add_vector(work, show_vector(work, graph->blocks, vector, has_actions ? all->action[point] : -1),
                   false);
    }
    const int start = graph->start_points[work->view->start];
    for (int action = 0; action < all->actions; action++) {
        work->actions[action].removed_by = (int)all->removed_by[start * all->actions + action];
        if (has_actions)
            work->actions[action].cost = lw_point_values(all, start, action)[level->objective];
    }
    work->pool->failed |= scratch.failed;
    end_frame(work);
}

/* ---- Running the methods. ---- */

static void record(void *context, const lw_frame *frame) {
    if (strcmp(frame->method, LW_EXACT_FRAME) == 0)
        record_layer(context, frame->estimate, frame->detail);
    else if (strcmp(frame->method, LW_POINT_FRAME) == 0)
        record_points(context, frame->estimate, frame->detail);
}

/* Fits the solver's options to watching. */
static void choose_extent(session *self, lw_job *job, bool point_based) {
    lw_solver_options *options = &job->options;
    if (point_based) {
        /* A fixed number of points makes one round, as in the paper. */
        options->beliefs = options->beliefs ? options->beliefs : USUAL_POINTS;
        return;
    }
    if (!options->horizon && lw_must_end(job->problem)) {
        options->horizon = UNDISCOUNTED_STEPS;
        lw_warn(&self->monitor,
                "at discount 1 exact backups need not converge, so %d are watched; horizon= "
                "gives another number",
                UNDISCOUNTED_STEPS);
    }
    /* The solver's last step has no frame, so it plans for one more than is to be watched. */
    if (options->horizon)
        options->horizon++;
}

static bool run_backups(session *self, film *frames, lw_options options, bool point_based) {
    LW_SCRATCH(scratch);
    lw_monitor monitor = {.parent = &self->monitor};
    lw_admitted admitted;
    if (!admit_watched(self, point_based ? "lpbvi" : "vi", options, frames, &monitor, &admitted))
        return false;
    lw_job *job = &admitted.job;
    recorder work = {.pool = &scratch,
                     .frames = frames,
                     .job = job,
                     .view = LW_NEW(film_pool(frames), belief_view, 1),
                     .actions = LW_NEW(&scratch, shown_action, job->model->actions)};
    if (!work.view || !work.actions)
        return lw_no_memory(&self->monitor);
    work.view->point_based = point_based;
    film_set_shared(frames, work.view);
    choose_extent(self, job, point_based);
    monitor.watcher = record;
    monitor.watcher_context = &work;
    lw_policy *policy = admitted.method->solve(job);
    const bool all_steps = !point_based && job->options.horizon && work.recorded == job->options.horizon;
    /* Points may settle just because there was no time to add more. */
    const bool hurried = point_based && lw_should_stop(&monitor);
    const bool finished = all_steps || (policy && policy->report.converged && !hurried);
    /* The frames so far are true even if a limit has left the solver without a policy. */
    const bool usable =
        policy || all_steps || (work.recorded && (monitor.status == LW_PAST_LIMIT || lw_should_stop(&monitor)));
    lw_policy_free(policy);
    if (!usable)
        return lw_pass_error(&self->monitor, &monitor);
    if (!finished)
        lw_warn(&self->monitor, "%s stopped early, after frame %d%s", admitted.method->name, work.recorded - 1,
                lw_should_stop(&monitor) ? "; time= allows more" : ", with too many vectors to go on");
    return lw_pool_ok(&scratch, &self->monitor);
}

static bool run_exact(session *self, film *frames, lw_options options) {
    return run_backups(self, frames, options, false);
}

static bool run_point_based(session *self, film *frames, lw_options options) {
    return run_backups(self, frames, options, true);
}

const watchable watch_pomdp_vi = {"vi", true, "horizon=N time=S epsilon=E", run_exact, describe_backup};
const watchable watch_lpbvi = {"lpbvi", true, "beliefs=N horizon=N correct=yes|no time=S epsilon=E",
                               run_point_based, describe_backup};
