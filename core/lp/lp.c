#include "core/lp/lp.h"

#include <glpk.h>
#include <math.h>
#include <setjmp.h>

enum { MILLISECONDS_BETWEEN_LOOKS = 250 };

/* The arguments and the result of a call that GLPK may jump out of. */
typedef struct {
    int row, column;
    double low, high, cost;
    int entries;
    const char *name;
    lw_monitor *monitor;
    lw_lp_status status;
} call;

static void escape(void *place) {
    longjmp(*(jmp_buf *)place, 1);
}

static int silence(void *context, const char *text) {
    return 1;
}

static void guarded(lw_lp *lp, void (*work)(lw_lp *, call *), call *arguments) {
    jmp_buf place;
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

void lw_lp_leave_thread(void) {
    glp_free_env();
}

void lw_lp_free(lw_lp *lp) {
    if (lp->problem)
        glp_delete_prob(lp->problem);
    lw_pool_free(&lp->pool);
    *lp = (lw_lp){0};
}

static int kind_of(const call *bounds) {
    if (isinf(bounds->low))
        return isinf(bounds->high) ? GLP_FR : GLP_UP;
    if (isinf(bounds->high))
        return GLP_LO;
    return bounds->low == bounds->high ? GLP_FX : GLP_DB;
}

/* GLPK counts from 1. */
static int stage_entries(lw_lp *lp, lw_distribution entries) {
    if (!LW_RESERVE(&lp->pool, lp->indexes, entries.count + 1) ||
        !LW_RESERVE(&lp->pool, lp->numbers, entries.count + 1))
        lp->failed = true;
    for (int i = 0; i < entries.count && !lp->failed; i++) {
        lp->indexes.at[i + 1] = entries.at[i].index + 1;
        lp->numbers.at[i + 1] = entries.at[i].probability;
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

static void add_column(lw_lp *lp, call *column) {
    glp_set_mat_col(lp->problem, glp_add_cols(lp->problem, 1), column->entries, lp->indexes.at, lp->numbers.at);
    glp_set_col_bnds(lp->problem, column->column + 1, kind_of(column), column->low, column->high);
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

static lw_lp_status run_simplex(lw_lp *lp, double tolerance, lw_monitor *monitor) {
    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.tol_bnd = settings.tol_dj = tolerance;
    if (monitor)
        settings.tm_lim = MILLISECONDS_BETWEEN_LOOKS;
    /* Only cycling takes more steps than this. */
    settings.it_lim = (int)fmin(1000 + 20.0 * (lp->rows + lp->columns), INT32_MAX - 1);
    int code = GLP_ETMLIM;
    while (code == GLP_ETMLIM && settings.it_lim > 0) {
        glp_set_it_cnt(lp->problem, 0);
        code = glp_simplex(lp->problem, &settings);
        if (code != GLP_ETMLIM || !monitor)
            break;
        settings.it_lim -= LW_MAX(glp_get_it_cnt(lp->problem), 1);
        lw_progress(monitor, "simplex", glp_get_obj_val(lp->problem), NAN);
        if (lw_should_stop(monitor))
            return LW_LP_STOPPED;
    }
    const int status = code ? GLP_UNDEF : glp_get_status(lp->problem);
    if (status == GLP_OPT)
        return LW_LP_OPTIMAL;
    if (status == GLP_NOFEAS)
        return LW_LP_INFEASIBLE;
    return status == GLP_UNBND ? LW_LP_UNBOUNDED : LW_LP_FAILED;
}

/* Tight tolerances come first. Where rounding defeats them, the problem is scaled and solved afresh. */
static void solve(lw_lp *lp, call *request) {
    request->status = run_simplex(lp, 1e-10, request->monitor);
    for (int attempt = 0;
         attempt < 2 && (request->status == LW_LP_FAILED || request->status == LW_LP_INFEASIBLE); attempt++) {
        glp_scale_prob(lp->problem, GLP_SF_EQ | GLP_SF_2N);
        if (attempt > 0)
            glp_std_basis(lp->problem);
        request->status = run_simplex(lp, attempt ? 1e-7 : 1e-9, request->monitor);
        glp_unscale_prob(lp->problem);
    }
}

lw_lp_status lw_lp_solve(lw_lp *lp, lw_monitor *monitor) {
    call request = {.monitor = monitor};
    guarded(lp, solve, &request);
    return lp->failed ? LW_LP_FAILED : request.status;
}

bool lw_lp_feasible(const lw_lp *lp) {
    return lp->problem && glp_get_prim_stat(lp->problem) == GLP_FEAS;
}

double lw_lp_objective(const lw_lp *lp) {
    return glp_get_obj_val(lp->problem);
}

double lw_lp_value(const lw_lp *lp, int column) {
    return glp_get_col_prim(lp->problem, column + 1);
}

double lw_lp_dual(const lw_lp *lp, int row) {
    return glp_get_row_dual(lp->problem, row + 1);
}

static void close_column(lw_lp *lp, call *column) {
    glp_set_col_bnds(lp->problem, column->column + 1, GLP_FX, 0, 0);
}

void lw_lp_close_column(lw_lp *lp, int column) {
    guarded(lp, close_column, &(call){.column = column});
}

static void make_binary(lw_lp *lp, call *column) {
    glp_set_col_kind(lp->problem, column->column + 1, GLP_BV);
}

void lw_lp_make_binary(lw_lp *lp, int column) {
    guarded(lp, make_binary, &(call){.column = column});
}

static void watch_branching(glp_tree *tree, void *context) {
    call *request = context;
    const int best = glp_ios_reason(tree) == GLP_ISELECT ? glp_ios_best_node(tree) : 0;
    if (best) {
        request->low = fmax(request->low, glp_ios_node_bound(tree, best));
        lw_progress(request->monitor, "branching", NAN, request->low);
    }
    if (lw_should_stop(request->monitor))
        glp_ios_terminate(tree);
}

static void branch(lw_lp *lp, call *request) {
    glp_iocp settings;
    glp_init_iocp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.tol_int = settings.tol_obj = 1e-10;
    settings.br_tech = GLP_BR_MFV; /* the default rule cannot be stopped, and is slow on large programs */
    settings.cb_func = watch_branching;
    settings.cb_info = request;
    settings.tm_lim = (int)fmin(fmax(1000 * (request->monitor->deadline - lw_now()), 1), INT32_MAX - 1);
    glp_intopt(lp->problem, &settings);
    const int status = glp_mip_status(lp->problem);
    request->status = status == GLP_OPT || status == GLP_FEAS ? LW_LP_OPTIMAL : LW_LP_FAILED;
    if (status == GLP_OPT || status == GLP_FEAS)
        request->low =
            status == GLP_OPT ? glp_mip_obj_val(lp->problem) : fmin(request->low, glp_mip_obj_val(lp->problem));
}

bool lw_lp_solve_integer(lw_lp *lp, double *bound, lw_monitor *monitor) {
    call request = {.monitor = monitor, .low = *bound};
    if (lw_lp_solve(lp, monitor) == LW_LP_OPTIMAL)
        guarded(lp, branch, &request);
    *bound = request.low;
    return !lp->failed && request.status == LW_LP_OPTIMAL;
}

double lw_lp_integer_value(const lw_lp *lp, int column) {
    return glp_mip_col_val(lp->problem, column + 1);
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

/* GLPK writes only to a path. */
bool lw_lp_write(lw_lp *lp, bool mps, FILE *file) {
    FILE *draft = tmpfile();
    char text[BUFSIZ];
    if (!draft)
        return false;
    snprintf(text, sizeof text, "/dev/fd/%d", fileno(draft));
    guarded(lp, mps ? write_mps : write_lp, &(call){.name = text});
    rewind(draft);
    for (size_t size; (size = fread(text, 1, sizeof text, draft)) > 0;)
        fwrite(text, 1, size, file);
    const bool whole = !ferror(draft);
    return fclose(draft) == 0 && whole && !lp->failed;
}
