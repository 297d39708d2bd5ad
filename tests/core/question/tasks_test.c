/* The memory of a task: progression against a direct evaluation, and the chances and totals that rest on it. */
#include "core/base/random.h"
#include "core/question/question.h"
#include "tests/support/support.h"

enum { LONGEST_LASSO = 6, LARGEST_BOUND = 4, FAR = (LARGEST_BOUND + 3) * LONGEST_LASSO };

/* A run that goes through its states in turn, and from the last one back to `loop`. */
typedef struct {
    int length, loop;
    int labels[LONGEST_LASSO];    /* A bit for each of a, b and c. */
    int spends[LONGEST_LASSO][3]; /* On leaving: one step, and the rewards r1 and r2. */
} lasso;

typedef struct formula {
    char sign; /* One of "p!&|=XFGUWR", where p is a label. */
    int label, least[3], most[3];
    const struct formula *left, *right;
    const char *text;
} formula;

static lw_random dice;

static int below(int count) {
    return lw_random_below(&dice, count);
}

static int after(const lasso *path, int at) {
    return at + 1 < path->length ? at + 1 : path->loop;
}

static lasso load_lasso(void) {
    lasso path = {.length = 1 + below(LONGEST_LASSO)};
    path.loop = below(path.length);
    const char *moves = "", *rewards[] = {"", "", ""}, *labels[] = {"false", "false", "false"};
    for (int at = 0; at < path.length; at++) {
        path.labels[at] = below(8);
        moves = format("%s[] s=%d -> (s'=%d);\n", moves, at, after(&path, at));
        for (int i = 0; i < 3; i++) {
            path.spends[at][i] = i ? below(3) : 1;
            rewards[i] = format("%s s=%d : %d;", rewards[i], at, path.spends[at][i]);
            if (path.labels[at] >> i & 1)
                labels[i] = format("%s | s=%d", labels[i], at);
        }
    }
    run("load %s",
        write_file("lasso.prism",
                   format("mdp\nmodule m s : [0..9];\n%sendmodule\nlabel \"a\" = %s;\nlabel \"b\" = %s;\n"
                          "label \"c\" = %s;\nrewards \"r1\" %s endrewards\nrewards \"r2\" %s endrewards\n",
                          moves, labels[0], labels[1], labels[2], rewards[1], rewards[2])));
    return path;
}

/* Draws an operator's bounds and returns their text. With `ends` it has an upper bound on steps. */
static const char *draw_bounds(formula *made, bool ends) {
    const char *text = "";
    for (int i = 0; i < 3; i++) {
        const char *unit = i ? format("{\"r%d\"}", i) : "";
        made->least[i] = below(4) ? 0 : below(LARGEST_BOUND);
        made->most[i] = (ends && i == 0) || !below(5) ? made->least[i] + below(LARGEST_BOUND) : -1;
        if (made->most[i] >= 0)
            text = format("%s%s%s[%d,%d]", text, *text ? "," : "", unit, made->least[i], made->most[i]);
        else if (made->least[i] > 0)
            text = format("%s%s%s>=%d", text, *text ? "," : "", unit, made->least[i]);
    }
    return text;
}

/* Draws a safe formula, or else a co-safe one. */
static const formula *draw_part(int depth, bool safe) {
    formula *made = LW_NEW(test_pool(), formula, 1);
    made->sign = "p!&|XFFGGUUR"[depth ? below(12) : 0];
    made->label = below(3);
    made->text = format("\"%c\"", 'a' + made->label);
    if (made->sign == 'p')
        return made;
    made->right = draw_part(depth - 1, safe != (made->sign == '!'));
    if (strchr("&|UR", made->sign))
        made->left = draw_part(depth - 1, safe);
    const char *bounds =
        strchr("FGUR", made->sign) ? draw_bounds(made, !strchr(safe ? "GR" : "FU", made->sign)) : "";
    made->text =
        format("(%s %c%s %s)", made->left ? made->left->text : "", made->sign, bounds, made->right->text);
    return made;
}

static const formula *draw_task(int depth) {
    if (!depth || !below(3))
        return draw_part(1 + below(3), below(2));
    formula *made = LW_NEW(test_pool(), formula, 1);
    made->sign = "&|="[below(3)];
    made->left = draw_task(depth - 1);
    made->right = draw_task(depth - 1);
    made->text = format("(%s %s %s)", made->left->text, made->sign == '=' ? "<=>" : format("%c", made->sign),
                        made->right->text);
    return made;
}

static bool holds(const formula *f, const lasso *path, int at);

/* Looks along the run for the moment that makes U true, or with `until` false for the one that makes R false.
 */
static bool finds_witness(const formula *f, const lasso *path, int at, bool until) {
    int spent[3] = {0};
    for (int step = 0; step < FAR; step++, at = after(path, at)) {
        bool within = true;
        for (int i = 0; i < 3; i++) {
            within &= spent[i] >= f->least[i] && (f->most[i] < 0 || spent[i] <= f->most[i]);
            spent[i] += path->spends[at][i];
        }
        if (within && holds(f->right, path, at) == until)
            return true;
        if (f->left && holds(f->left, path, at) != until)
            return false;
    }
    return false;
}

static bool holds(const formula *f, const lasso *path, int at) {
    switch (f->sign) {
    case 'p':
        return path->labels[at] >> f->label & 1;
    case '!':
        return !holds(f->right, path, at);
    case '&':
        return holds(f->left, path, at) && holds(f->right, path, at);
    case '|':
        return holds(f->left, path, at) || holds(f->right, path, at);
    case '=':
        return holds(f->left, path, at) == holds(f->right, path, at);
    case 'X':
        return holds(f->right, path, after(path, at));
    default: {
        const bool until = f->sign == 'F' || f->sign == 'U';
        return finds_witness(f, path, at, until) == until;
    }
    }
}

static double result_of(const char *property) {
    return get_number(run("check %s", property), "result");
}

TEST(progression_agrees_with_direct_evaluation) {
    for (int seed = 0; seed < 150; seed++) {
        dice = lw_random_stream((uint64_t)seed, 0);
        const lasso path = load_lasso();
        for (int i = 0; i < 12; i++) {
            const formula *task = draw_task(2);
            const char *property = format("P%s=? [%s]", i % 2 ? "min" : "max", task->text);
            /* A solve adds up the rewards, where `check` would read the answer off the graph. */
            const double found =
                i % 3 ? result_of(property)
                      : json_number_value(
                            json_array_get(json_object_get(run("objectives %s; solve", property), "value"), 0));
            expect(found == holds(task, &path, 0), "seed %d: %s is %g", seed, property, found);
        }
        clean_up(NULL);
    }
}

/* Loads a model in which any of a, b and c may hold at each step. */
static void load_free_choice(void) {
    run("load %s",
        write_file("free.prism", "mdp\nmodule m s : [0..3];\n[none] true -> (s'=0);\n[a] true -> (s'=1);\n"
                                 "[b] true -> (s'=2);\n[c] true -> (s'=3);\nendmodule\n"
                                 "label \"a\" = s=1;\nlabel \"b\" = s=2;\nlabel \"c\" = s=3;\n"
                                 "rewards \"r1\" s=1 : 1; endrewards\nrewards \"r2\" s>1 : 2; endrewards\n"));
}

static lw_model *derive(const char *path, bool listed) {
    lw_monitor monitor = {0};
    const lw_specification asked = {.objectives = (char *)format("task: Pmax=? [%s]", path)};
    lw_model *model = lw_derive(session_root(test_session()), &asked, (lw_form){.listed = listed}, 0, &monitor);
    expect(model, "%s: %s", path, monitor.error);
    return model;
}

/* Saved policies name a state's memory by its words. */
static void expect_distinct_words(const char *path) {
    lw_model *model = derive(path, false);
    lw_index seen = {0};
    for (int state = 0; state < LW_MIN(model->states, 300); state++) {
        assert_true(lw_model_expand(model, state, &(lw_monitor){0}));
        const char *words = format("%d %s", lw_root_state(model, state), lw_describe_memory(model, state).text);
        expect(lw_index_add_name(test_pool(), &seen, words) == state, "%s says twice: %s", path, words);
    }
    lw_model_free(model);
}

TEST(different_values_have_different_words) {
    load_free_choice();
    expect_distinct_words("F ((\"a\" & F<=5 \"c\") | (\"b\" & F<=3 \"c\"))");
    dice = lw_random_stream(1, 1);
    for (int i = 0; i < 150; i++)
        expect_distinct_words(draw_task(2)->text);
}

/* Follows actions, given by the states that they lead to, and returns the state of the model after them. */
static int state_after(lw_model *model, const char *actions) {
    int state = model->start.at[0].index;
    for (; *actions; actions++) {
        assert_true(lw_model_expand(model, state, &(lw_monitor){0}));
        state = lw_matrix_row(&model->edges, lw_model_row(model, state, *actions - '0')).at->index;
    }
    return state;
}

static void expect_words(const char *path, const char *actions, const char *wanted) {
    lw_model *model = derive(path, false);
    assert_string_equal(lw_describe_memory(model, state_after(model, actions)).text, wanted);
    lw_model_free(model);
}

TEST(what_is_left_is_said_in_words) {
    const char *errand = "F (\"a\" & F (\"b\" & F \"c\"))";
    load_free_choice();
    expect_words(errand, "", "task: next a, then b, then c");
    expect_words(errand, "101", "task: a done; next b, then c");
    expect_words(errand, "12", "task: a, b done; next c");
    expect_words(errand, "123", "task: done");
    expect_words("(F<=3 \"a\") & (F \"b\")", "2", "task: next a within 2 steps; b done");
    expect_words("(F<=1 \"a\") & (F \"b\")", "2", "task: missed");
    expect_words("((F \"a\") | (F \"b\")) & (F \"c\")", "1",
                 "task: ((some time a) or (some time b)) done; next c");
}

TEST(states_match_whatever_the_order_of_discovery) {
    const char *path = "(F \"a\") & (F \"b\") & (F \"c\")";
    load_free_choice();
    lw_model *one = derive(path, false), *other = derive(path, false);
    state_after(one, "100");
    const int state = state_after(one, "320"), same = state_after(other, "320");
    int match = -1;
    assert_int_not_equal(lw_state_memory(one, state)[0], lw_state_memory(other, same)[0]);
    assert_true(lw_match_states(one, &state, 1, other, &match));
    assert_int_equal(match, same);
    lw_model_free(one);
    lw_model_free(other);
}

TEST(a_session_with_a_task_opens_again) {
    load_free_choice();
    const char *task = "F (\"c\" & X (\"b\" & F \"a\")) & G<=2 !\"a\"";
    run("objectives Pmax=? [%s], Tmin=? [%s]; step b; step c; solve; save %s", task, task,
        scratch_path("s.lw"));
    const char *before = field(run("evaluate"), "value");
    run("load tiger; open %s", scratch_path("s.lw"));
    assert_string_equal(field(run("evaluate"), "value"), before);
    assert_near(result_of(format("P=? [%s]", task)), 1, 0);
}

TEST(a_memory_past_its_limit_is_refused) {
    load_free_choice();
    assert_holds(refusal("check Pmax=? [F (\"a\" & F[40,40] \"b\")]"), "limit");
    assert_holds(refusal("check Pmax=? [F (\"a\" & F[400,400] \"b\")]"), "limit");
    assert_holds(refusal("check Pmax=? [F>=100000000 \"b\"]"), "steps in a bound");
}

/* The first step comes to a. The second keeps the rule only with a tiny chance, or with `bail` never. */
static void load_narrow_escape(const char *type, const char *observables) {
    run("load %s",
        write_file("narrow.prism",
                   format("%s\n%s\nmodule m s : [0..3];\n[go] s=0 -> (s'=1);\n[bail] s=0 -> (s'=1);\n"
                          "[go] s=1 -> 1e-20 : (s'=2) + 1 : (s'=3);\n"
                          "[bail] s=1 -> 1e-22 : (s'=2) + 1 : (s'=3);\n"
                          "[go] s>1 -> true;\n[bail] s>1 -> true;\nendmodule\n",
                          type, observables)));
}

TEST(a_tiny_chance_that_can_fall_keeps_its_digits) {
    const char *task = "(F s=1) & (G s!=3)";
    load_narrow_escape("mdp", "");
    assert_near(result_of(format("Pmax=? [%s]", task)), 1e-20, 1e-26);
    assert_near(result_of(format("Pmin=? [%s]", task)), 1e-22, 1e-28);
    assert_numbers(run("objectives Pmax=? [%s]; solve", task), "value", "1e-20", 1e-26);
    assert_near(result_of(format("P=? [%s]", task)), 1e-20, 1e-26);
    assert_string_equal(field(run("check P>0 [%s]", task), "result"), "true");
    load_narrow_escape("pomdp", "observables s endobservables");
    const json_t *solved = run("objectives Pmax=? [%s]; solve", task);
    const double value = json_number_value(json_array_get(json_object_get(solved, "value"), 0));
    assert_true(value > 0.9e-22 && value < 1.1e-20);
    assert_true(json_number_value(json_array_get(json_object_get(solved, "bound"), 0)) >= 1e-20);
}

TEST(totals_end_with_their_task_or_their_budget) {
    load_free_choice();
    assert_near(result_of("Tmin=? [F (\"a\" & F (\"b\" & F \"c\"))]"), 3, 1e-6);
    assert_near(result_of("R{\"r2\"}min=? [F (\"b\" & X X \"c\")]"), 2, 1e-6);
    assert_holds(field(run("check Tmin=? [X (\"a\" & \"b\")]"), "result"), "inf");
    assert_numbers(run("objectives Tmin=? [F (\"a\" & X X \"b\")]; solve cmmap using=lao"), "value", "3", 1e-6);
    assert_holds(refusal("objectives R{\"r1\"}min=? [C{\"r2\"}<=5]; solve cmmap using=lao"),
                 "search needs goals");
    assert_near(result_of("R{\"r2\"}max=? [C{\"r2\"}<=5]"), 4, 1e-6);
    assert_holds(field(run("check R{\"r1\"}max=? [C{\"r2\"}<=5]"), "result"), "inf");
}

/* A door is chosen after one hint, which is right four times in five and ruins a tenth of the runs. */
TEST(a_verdict_may_rise_and_fall_on_a_pomdp) {
    const char *task = "(F (p=1|p=2)) & (G p!=4)";
    run("load %s",
        write_file(
            "doors.prism",
            "pomdp\nobservables p, o endobservables\nmodule m h : [0..2]; p : [0..4]; o : [0..3] init 3;\n"
            "[go] h=0 -> 0.5 : (h'=1) & (o'=0) + 0.5 : (h'=2) & (o'=0);\n"
            "[listen] h>0 & p=0 -> 0.72 : (o'=h) + 0.18 : (o'=3-h) + 0.1 : (p'=4) & (o'=0);\n"
            "[l] h>0 & p=0 -> (p'=1) & (o'=0);\n[r] h>0 & p=0 -> (p'=2) & (o'=0);\n"
            "[on] p=1 | p=2 -> (p'=h=p ? 3 : 4);\n[on] p>2 -> true;\nendmodule\n"));
    assert_near(result_of(format("Pmax=? [%s]", task)), 0.72, 1e-3);
    assert_near(result_of(format("Pmin=? [!(%s)]", task)), 0.28, 1e-3);
    assert_string_equal(field(run("check Pmax>=1 [%s]", task), "result"), "false");
    run("objectives Pmax=? [%s], Pmin=? [(G p!=4) & F p=1]; limit chance2 0", task);
    assert_numbers(run("solve"), "value", "0.5 0", 1e-6);
}

TEST(a_run_rests_at_a_goal) {
    run("load %s",
        write_file("goal.mdp", "discount: 1\nvalues: cost\nstates: here there\nactions: go\nstart: here\n"
                               "goals: there\nT: go : * : there 1\nR: go : here : * : * 1\n"));
    assert_near(result_of("Pmax=? [X X X \"there\"]"), 1, 0);
    assert_near(result_of("Pmax=? [X X \"here\"]"), 0, 0);
    assert_near(result_of("Pmax=? [X G \"there\"]"), 1, 0);
    assert_near(result_of("Tmin=? [X X X \"there\"]"), 3, 1e-6);
    assert_holds(refusal("horizon 5; check Pmax=? [F>=10 \"there\"]"), "a horizon cannot");
    assert_near(result_of("Pmax=? [(F \"there\") & (F \"here\")]"), 1, 0);
}

TEST(a_horizon_and_a_condition_keep_their_meaning) {
    run("load %s", write_file("line.prism",
                              "mdp module m x : [0..3]; [a] x<3 -> (x'=x+1); [b] true -> true; endmodule\n"));
    run("horizon 2");
    assert_near(result_of("Tmin=? [settled G<=9 x<3]"), 2, 1e-9);
    assert_near(result_of("Pmax=? [F<=2000000 (x=1 & F x=2)]"), 1, 0);
    run("horizon off; objectives Tmin=? [F x=3]; solve");
    assert_string_equal(get_text(run("check P>=0.1 [F<=3 x=3 || true]"), "policy"), "present");
    assert_int_equal(
        get_count(run("objectives t: Pmax=? [(G<=5 x<3) & (G<=5 x<3)]; solve; trace met t"), "steps"), 5);
}

RUN_TESTS(CASE(a_horizon_and_a_condition_keep_their_meaning), CASE(a_verdict_may_rise_and_fall_on_a_pomdp),
          CASE(a_run_rests_at_a_goal), CASE(progression_agrees_with_direct_evaluation),
          CASE(different_values_have_different_words), CASE(what_is_left_is_said_in_words),
          CASE(states_match_whatever_the_order_of_discovery), CASE(a_session_with_a_task_opens_again),
          CASE(a_memory_past_its_limit_is_refused), CASE(a_tiny_chance_that_can_fall_keeps_its_digits),
          CASE(totals_end_with_their_task_or_their_budget))
