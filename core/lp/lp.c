/* Every change to a problem goes through `guarded`, which turns GLPK's fatal errors into a failed problem. So
 * each public function packs its arguments into a `call`, and a small static one hands them to GLPK. */
#include "core/lp/lp.h"
#include "core/lp/simplex.h"

#include <glpk.h>
#include <math.h>
#include <pthread.h>
#include <setjmp.h>

/* The arguments and the result of a call that GLPK may jump out of. */
typedef struct {
    int row, column;
    double low, high, cost;
    int entries;
    const char *name;
    lw_monitor *monitor;
    lw_simplex *solve;
    lw_lp_status status;
} call;

static void escape(void *place) {
    longjmp(*(jmp_buf *)place, 1);
}

static int silence(void *context, const char *text) {
    return 1;
}

/* GLPK keeps a state for each thread, and never frees it. This key's destructor does, when the thread ends. */
static pthread_key_t state_key;
static bool has_state_key;

static void free_state(void *unused) {
    glp_free_env();
}

static void make_state_key(void) {
    has_state_key = pthread_key_create(&state_key, free_state) == 0;
}

/* Makes GLPK's state for this thread if there is none, and returns false if memory has run out. A state that
 * the host has made is the host's to free. */
static bool open_state(void) {
    enum { MADE, ALREADY_THERE };
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const int outcome = glp_init_env();
    if (outcome != MADE)
        return outcome == ALREADY_THERE;
    pthread_once(&once, make_state_key);
    if (has_state_key)
        pthread_setspecific(state_key, &state_key); /* Any value but NULL has the destructor called. */
    return true;
}

/* Does the work unless the problem has failed. After a fatal error GLPK's state is undefined, so all of it is
 * freed. */
static void guarded(lw_lp *lp, void (*work)(lw_lp *, call *), call *arguments) {
    jmp_buf place;
    if (!lp->failed && !open_state())
        lp->failed = true;
    if (lp->failed)
        return;
    if (setjmp(place)) {
        glp_free_env();
        lp->problem = NULL;
        lp->failed = true;
        return;
    }
    glp_term_hook(silence, NULL);
    glp_error_hook(escape, &place);
    if (!lp->problem)
        lp->problem = glp_create_prob();
    work(lp, arguments);
    glp_error_hook(NULL, NULL);
    glp_term_hook(NULL, NULL);
}

void lw_lp_free(lw_lp *lp) {
    if (lp->problem)
        glp_delete_prob(lp->problem);
    lw_pool_free(&lp->pool);
    *lp = (lw_lp){0};
}

/* Returns GLPK's name for which of the two bounds are finite. */
static int kind_of(const call *bounds) {
    if (isinf(bounds->low))
        return isinf(bounds->high) ? GLP_FR : GLP_UP;
    if (isinf(bounds->high))
        return GLP_LO;
    return bounds->low == bounds->high ? GLP_FX : GLP_DB;
}

/* Copies entries into the form that GLPK takes, which counts from 1, and returns their number. */
static int stage_entries(lw_lp *lp, lw_distribution entries) {
    if (!LW_RESERVE(&lp->pool, lp->indexes, entries.count + 1) ||
        !LW_RESERVE(&lp->pool, lp->numbers, entries.count + 1))
        lp->failed = true;
    for (int i = 0; i < entries.count && !lp->failed; i++) {
        lp->indexes.at[i + 1] = entries.at[i].index + 1;
        lp->numbers.at[i + 1] = entries.at[i].amount;
    }
    return entries.count;
}

static void bound_row(lw_lp *lp, call *row) {
    glp_set_row_bnds(lp->problem, row->row + 1, kind_of(row), row->low, row->high);
}

static void add_row(lw_lp *lp, call *row) {
    glp_set_mat_row(lp->problem, glp_add_rows(lp->problem, 1), row->entries, lp->indexes.at, lp->numbers.at);
    bound_row(lp, row);
}

static void set_cost(lw_lp *lp, call *column) {
    glp_set_obj_coef(lp->problem, column->column + 1, column->cost);
}

static void bound_column(lw_lp *lp, call *column) {
    glp_set_col_bnds(lp->problem, column->column + 1, kind_of(column), column->low, column->high);
}

static void add_column(lw_lp *lp, call *column) {
    glp_set_mat_col(lp->problem, glp_add_cols(lp->problem, 1), column->entries, lp->indexes.at, lp->numbers.at);
    bound_column(lp, column);
    set_cost(lp, column);
}

static void make_basic(lw_lp *lp, call *pair) {
    glp_set_col_stat(lp->problem, pair->column + 1, GLP_BS);
    glp_set_row_stat(lp->problem, pair->row + 1, GLP_NS);
}

int lw_lp_add_row(lw_lp *lp, double low, double high, lw_distribution entries) {
    guarded(lp, add_row,
            &(call){.row = lp->rows, .low = low, .high = high, .entries = stage_entries(lp, entries)});
    return lp->rows++;
}

int lw_lp_add_column(lw_lp *lp, double low, double high, double cost, lw_distribution entries) {
    guarded(lp, add_column,
            &(call){.column = lp->columns,
                    .low = low,
                    .high = high,
                    .cost = cost,
                    .entries = stage_entries(lp, entries)});
    return lp->columns++;
}

void lw_lp_set_cost(lw_lp *lp, int column, double cost) {
    guarded(lp, set_cost, &(call){.column = column, .cost = cost});
}

void lw_lp_bound_row(lw_lp *lp, int row, double low, double high) {
    guarded(lp, bound_row, &(call){.row = row, .low = low, .high = high});
}

void lw_lp_make_basic(lw_lp *lp, int column, int row) {
    guarded(lp, make_basic, &(call){.row = row, .column = column});
}

static void solve(lw_lp *lp, call *request) {
    request->status = request->solve(lp, request->monitor);
}

static lw_lp_status solve_by(lw_lp *lp, lw_simplex *way, lw_monitor *monitor) {
    call request = {.monitor = monitor, .solve = way};
    const int longest = LW_MAX(lp->rows, lp->columns) + 2;
    lp->failed |= !LW_RESERVE(&lp->pool, lp->values, lp->columns + 1);
    lp->failed |= !LW_RESERVE(&lp->pool, lp->duals, lp->rows + 1);
    lp->failed |= !LW_RESERVE(&lp->pool, lp->indexes, longest);
    lp->failed |= !LW_RESERVE(&lp->pool, lp->numbers, longest);
    guarded(lp, solve, &request);
    return lp->failed ? LW_LP_FAILED : request.status;
}

lw_lp_status lw_lp_solve(lw_lp *lp, lw_monitor *monitor) {
    return solve_by(lp, lw_simplex_checked, monitor);
}

lw_lp_status lw_lp_solve_exactly(lw_lp *lp, lw_monitor *monitor) {
    return solve_by(lp, lw_simplex_exact, monitor);
}

lw_lp_status lw_lp_guess(lw_lp *lp) {
    return solve_by(lp, lw_simplex_unchecked, NULL);
}

void lw_lp_close_column(lw_lp *lp, int column, bool closed) {
    guarded(lp, bound_column, &(call){.column = column, .high = closed ? 0 : INFINITY});
}

static void name_row(lw_lp *lp, call *row) {
    glp_set_row_name(lp->problem, row->row + 1, row->name);
}

void lw_lp_name_row(lw_lp *lp, int row, const char *name) {
    guarded(lp, name_row, &(call){.row = row, .name = name});
}

static void name_column(lw_lp *lp, call *column) {
    glp_set_col_name(lp->problem, column->column + 1, column->name);
}

void lw_lp_name_column(lw_lp *lp, int column, const char *name) {
    guarded(lp, name_column, &(call){.column = column, .name = name});
}

static void write_lp(lw_lp *lp, call *file) {
    lp->failed = glp_write_lp(lp->problem, NULL, file->name) != 0;
}

static void write_mps(lw_lp *lp, call *file) {
    lp->failed = glp_write_mps(lp->problem, GLP_MPS_FILE, NULL, file->name) != 0;
}

/* GLPK writes only to a path, so it is given that of a temporary file, which is then copied. */
bool lw_lp_write(lw_lp *lp, bool mps, FILE *file) {
    FILE *draft = tmpfile();
    char text[BUFSIZ];
    if (!draft)
        return false;
    snprintf(text, sizeof text, "/dev/fd/%d", fileno(draft));
    guarded(lp, mps ? write_mps : write_lp, &(call){.name = text});
    rewind(draft);
    while (!feof(draft) && !ferror(draft)) {
        const size_t size = fread(text, 1, sizeof text, draft);
        fwrite(text, 1, size, file);
    }
    const bool whole = !ferror(draft);
    return fclose(draft) == 0 && whole && !lp->failed;
}
