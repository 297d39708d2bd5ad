/* The reader of paths: their shapes, their precedence, their bounds and their errors. */
#include "core/language/property.h"
#include "tests/support/support.h"

static lw_monitor monitor;

/* Loads a model with the conditions a, b and c, the number x, five rewards, and any further variables. */
static void load_with(const char *variables) {
    const char *text = format("mdp\nconst k = 3;\nmodule m a : bool; b : bool; c : bool; x : [0..3]; %s\n"
                              "[] true -> true; endmodule\nlabel \"home\" = x=0;\n",
                              variables);
    for (int i = 0; i < 5; i++)
        text = format("%srewards \"r%d\" true : 1; endrewards\n", text, i);
    run("load %s", write_file("paths.prism", text));
}

static bool try_to_read(const char *typed, bool objectives, lw_property *property) {
    const lw_text text = {NULL, lw_pool_text(test_pool(), typed), strlen(typed)};
    monitor = (lw_monitor){0};
    return lw_property_read(test_pool(), session_root(test_session()), LW_CLONE(test_pool(), lw_text, &text, 1),
                            objectives, property, &monitor);
}

static lw_term term_of(const char *typed) {
    lw_property property;
    expect(try_to_read(typed, false, &property), "%s", monitor.error);
    return property.terms.at[0];
}

static const char *error_of(const char *typed) {
    lw_property property;
    expect(!try_to_read(typed, false, &property), "%s is accepted", typed);
    return monitor.error;
}

static const char *spelling(lw_token text) {
    return format("%.*s", text.word.length, text.word.at);
}

/* Writes a path with all its brackets. A condition of several tokens stands in braces, and ~ negates one. */
static const char *shape(const lw_path *path) {
    static const char *const SIGNS[] = {"", "&", "|", "X", "U", "R"};
    if (path->kind == LW_PATH_STATE)
        return format(path->token.kind == LW_SYMBOL ? "%s{%s}" : "%s%s", path->negated ? "~" : "",
                      spelling(path->token));
    const char *sign = SIGNS[path->kind];
    for (int i = 0; i < path->bounds; i++) {
        const lw_path_bound *bound = &path->bound[i];
        sign = format("%s[%s%d,%d]", sign, bound->spent == LW_STEPS ? "" : format("r%d:", bound->spent),
                      bound->least, bound->most);
    }
    if (!path->left)
        return format("(%s %s)", sign, shape(path->right));
    return format("(%s %s %s)", shape(path->left), sign, shape(path->right));
}

static void assert_task(const char *path, const char *wanted) {
    const lw_term term = term_of(format("Pmax=? [%s]", path));
    expect(term.task, "%s is no task", path);
    assert_true(!term.stay && !term.target && term.budget == -1 && !term.negated && !term.next);
    assert_string_equal(shape(term.task), wanted);
}

static void assert_plain(const char *typed, const char *stay, const char *target, int budget) {
    const lw_term term = term_of(typed);
    expect(!term.task, "%s is a task", typed);
    assert_string_equal(term.stay ? spelling(term.stay->token) : "", stay);
    assert_string_equal(term.target ? spelling(term.target->token) : "", target);
    assert_int_equal(term.budget, budget);
}

TEST(plain_paths_are_no_tasks) {
    load_with("");
    assert_plain("P=? [F a & b]", "", "a & b", -1);
    assert_plain("P=? [F<k+1 (x+1)*2>3]", "", "(x+1)*2>3", 3);
    assert_plain("P=? [F<=k (x=1)]", "", "x=1", 3);
    assert_plain("P=? [a | b U<=2 !c]", "a | b", "!c", 2);
    assert_plain("P=? [F a ? b : c]", "", "a ? b : c", -1);
    assert_plain("P=? [X a => b]", "", "a => b", 1);
    assert_plain("T=? [F (a | b) = c]", "", "(a | b) = c", -1);
    assert_plain("R=? [C{\"r1\"}<=8]", "", "", 8);
    assert_int_equal(term_of("R=? [C{\"r1\"}<=8]").spent, 1);
    assert_int_equal(term_of("P=? [F^{rew{\"r2\"}<=8} a]").spent, 2);
    assert_true(term_of("P=? [X a]").next);
    const lw_term always = term_of("P=? [G<=4 \"home\"]");
    assert_true(always.negated && always.target->op == LW_NOT && always.budget == 4);
    assert_int_equal(always.subject.kind, LW_QUOTED);
    assert_int_equal(term_of("P=? [F \"home\" & a]").subject.kind, LW_SYMBOL);
}

TEST(precedence_is_that_of_prism) {
    load_with("");
    assert_task("a", "a");
    assert_task("X X a", "(X (X a))");
    assert_task("F a & F b", "(U (a & (U b)))");
    assert_task("(F a) & F b", "((U a) & (U b))");
    assert_task("F a U b", "((U a) U b)");
    assert_task("a U X b | c", "(a U (X {b | c}))");
    assert_task("a | b & X c", "(a | (b & (X c)))");
    assert_task("a & b | X c", "({a & b} | (X c))");
    assert_task("a => b => X c", "(~a | (~b | (X c)))");
    assert_task("a => F<=3 b", "(~a | (U[0,3] b))");
    assert_task("!a & X b", "({!a} & (X b))");
    assert_task("((x+1)*2>3 & (X (x)=1))", "({(x+1)*2>3} & (X {(x)=1}))");
    assert_task("\"home\" | \"home\" R a", "({\"home\" | \"home\"} R a)");
}

TEST(negations_are_pushed_inward) {
    load_with("");
    assert_task("!F a & b", "(R ~{a & b})");
    assert_task("!G<=2 a", "(U[0,2] ~a)");
    assert_task("!(a U b)", "(~a R ~b)");
    assert_task("!(a R b)", "(~a U ~b)");
    assert_task("!!X !X a", "(X (X ~a))");
    assert_task("a W b", "(b R (a | b))");
    assert_task("!(a W<=2 b)", "(~b U[0,2] (~a & ~b))");
    assert_task("!(a & X b)", "(~a | (X ~b))");
    assert_task("!(a => X b)", "(a & (X ~b))");
    assert_task("a <=> F b", "((~a | (U b)) & (a | (R ~b)))");
    assert_task("!(a <=> F b)", "((a & (R ~b)) | (~a & (U b)))");
}

TEST(bounds_become_ranges_of_whole_numbers) {
    load_with("");
    assert_task("F>=k a", "(U[3,-1] a)");
    assert_task("G>k a", "(R[4,-1] a)");
    assert_task("F=k a", "(U[3,3] a)");
    assert_task("a U[k-1,2*k] (b)", "(a U[2,6] {(b)})");
    assert_task("F[5,2] a", "(U[1,0] a)");
    assert_task("F=2.5 a", "(U[1,0] a)");
    assert_task("F{\"r1\"}>=2.5,{\"r0\"}<4,<=9 a", "(U[r1:3,-1][r0:0,3][0,9] a)");
    assert_task("F{\"r1\"}>1,{\"r1\"}<=7,{\"r1\"}<=9 a", "(U[r1:2,7] a)");
    assert_task("F^{rew{\"r1\"}<=2,steps>=1} a", "(U[r1:0,2][1,-1] a)");
    assert_task("a R{\"r1\"}<=2 b", "(a R[r1:0,2] b)");
    assert_plain("P=? [F>=0 a]", "", "a", -1);
    assert_holds(error_of("P=? [F<0 a]"), "from 0 to");
    assert_holds(error_of("P=? [F>2147483647 a]"), "from 0 to");
    assert_holds(error_of("P=? [F>=x a]"), "constant");
    assert_holds(error_of("P=? [X<=2 a]"), "X takes no bound");
    assert_holds(error_of("P=? [F<=1,{1}<=1,{2}<=1,{3}<=1,{4}<=1 a]"), "limit of 4");
    assert_holds(error_of("R=? [C>=2]"), "one upper bound");
}

TEST(variables_may_have_the_names_of_operators) {
    load_with("F : [0..3]; G : bool; X : [0..3]; U : [0..3]; W : bool; R : [0..3]; settled : bool;");
    assert_plain("P=? [F=1 U U=2]", "F=1", "U=2", -1);
    assert_plain("P=? [F F<=2]", "", "F<=2", -1);
    assert_plain("P=? [F<=2 U=1]", "", "U=1", 2);
    assert_plain("P=? [F (X+1)*R>min(F,U) & (G | W)]", "", "(X+1)*R>min(F,U) & (G | W)", -1);
    assert_plain("P=? [G G]", "", "G", -1);
    assert_plain("P=? [G W & X>1]", "", "W & X>1", -1);
    assert_plain("P=? [W U G]", "W", "G", -1);
    assert_plain("T=? [F -X<0]", "", "-X<0", -1);
    assert_task("G & X X=1", "(G & (X {X=1}))");
    assert_task("F=1 F=1", "(U[1,1] {F=1})");
    assert_task("G W W", "(W R (G | W))");
    assert_false(term_of("T=? [settled U a]").settled);
    assert_true(term_of("T=? [settled F settled]").settled);
}

TEST(totals_and_conditions_take_tasks) {
    load_with("");
    assert_string_equal(shape(term_of("Rmin=? [a U b]").task), "(a U b)");
    assert_string_equal(shape(term_of("Tmin=? [F<=2 b]").task), "(U[0,2] b)");
    const lw_term settled = term_of("Tmin=? [settled F a]");
    assert_true(settled.settled && !settled.target);
    assert_string_equal(shape(settled.task), "(U a)");
    const lw_term conditional = term_of("P=? [F a | b || G c]");
    assert_string_equal(shape(conditional.task), "(U {a | b})");
    assert_string_equal(shape(conditional.given), "(R c)");
    assert_holds(error_of("Pmax=? [F a || F b]"), "conditional chances are not supported with min or max");
    assert_holds(error_of("Tmin=? [F a || F b]"), "conditional totals");
    assert_holds(error_of("multi(P>=1 [F a || F b])"), "as objectives");
    lw_property property;
    assert_false(try_to_read("P=? [F a || F b]", true, &property));
    assert_holds(monitor.error, "as objectives");
    assert_holds(error_of("T=? [G a]"), "must be co-safe");
    assert_holds(error_of("T=? [settled (F a) & G b]"), "must be co-safe");
    assert_holds(error_of("P=? [settled F a]"), "R or T");
}

TEST(errors_mark_their_place) {
    load_with("");
    assert_holds(error_of("P=? [G F a]"), "infinitely often");
    assert_holds(error_of("P=? [F G a]"), "bound");
    assert_holds(error_of("P=? [F a || G (a => F b)]"), "infinitely often");
    assert_holds(error_of("P=? [G F{1}<=2 a]"), "infinitely often");
    assert_holds(error_of("P=? [a & G F b]"), "[a & G F b]\n             ^^^^^");
    assert_holds(error_of("P=? [a U b U c]"), "needs brackets");
    assert_holds(error_of("P=? [X X x]"), "a condition is needed");
    assert_holds(error_of("P=? [(F a]"), "expected ')'");
    assert_holds(error_of("P=? [a & F]"), "expected an expression");
    assert_holds(error_of("P=? [F P>=1 [F a]]"), "nested");
    assert_task("G (a => F<=3 b)", "(R (~a | (U[0,3] b)))");
}

/* Returns a chance whose path is `F a` inside so many copies of two texts. */
static const char *nested(const char *before, const char *after, int copies) {
    const int left = (int)strlen(before), right = (int)strlen(after);
    char *opening = LW_NEW(test_pool(), char, 1 + (copies * left));
    char *closing = LW_NEW(test_pool(), char, 1 + (copies * right));
    for (ptrdiff_t i = 0; i < copies; i++) {
        memcpy(opening + i * left, before, strlen(before) + 1);
        memcpy(closing + i * right, after, strlen(after) + 1);
    }
    return format("P=? [%sF a%s]", opening, closing);
}

TEST(paths_past_the_limits_are_refused) {
    load_with("");
    assert_non_null(term_of(nested("X ", "", 150)).task);
    assert_holds(error_of(nested("X ", "", 250)), "limit");
    assert_holds(error_of(nested("X ", "", 20000)), "limit");
    assert_holds(error_of(nested("!", "", 20000)), "limit");
    assert_holds(error_of(nested("(", ")", 500)), "limit");
    assert_holds(error_of(nested("(", ")", 20000)), "limit");
    assert_holds(error_of(nested("(F a) & ", "", 5000)), "limit");
    assert_holds(error_of(nested("(a <=> ", ")", 60)), "limit");
    assert_holds(error_of(nested("(a W ", ")", 60)), "limit");
}

RUN_TESTS(CASE(plain_paths_are_no_tasks), CASE(precedence_is_that_of_prism), CASE(negations_are_pushed_inward),
          CASE(bounds_become_ranges_of_whole_numbers), CASE(variables_may_have_the_names_of_operators),
          CASE(totals_and_conditions_take_tasks), CASE(errors_mark_their_place),
          CASE(paths_past_the_limits_are_refused))
