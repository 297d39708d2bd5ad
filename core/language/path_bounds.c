/* Reads the bounds on a temporal operator, in the forms of PRISM and of Storm:
 *
 *     bounds = bound {"," bound} | "^" "{" named {"," named} "}"
 *     named  = "steps" range | "rew" reward range
 *     bound  = [reward] range
 *     range  = ("<=" | "<" | ">=" | ">" | "=") constant | "[" constant "," constant "]"
 *
 * What is spent is a whole number, so each range becomes the whole numbers that lie in it. */
#include "core/language/path_reader.h"

#include "core/model/names.h"

#include <math.h>

int lw_read_reward(lw_resolver *resolver) {
    lw_lexer *lexer = resolver->lexer;
    const lw_model *model = resolver->model;
    lw_expect(lexer, "{");
    const lw_token name = lexer->next;
    int reward = 0;
    if (name.kind == LW_QUOTED) {
        lw_take(lexer);
        reward = lw_index_find(&model->names.objectives, name.word.at, (size_t)name.word.length);
    } else {
        reward = (int)lw_resolve_constant(resolver, lw_parse_expression(lexer), LW_INT) - 1;
    }
    if (reward < 0 || reward >= model->objectives) {
        lw_guess guess = {.typed = name.word};
        for (int i = 0; i < model->objectives; i++)
            lw_guess_offer(&guess, lw_word_of(lw_model_objective_name(model, i)));
        lw_refuse(lexer, name, "there is no reward '%.*s'%s", LW_SHOW(name.word), guess.hint);
        reward = 0;
    }
    lw_expect(lexer, "}");
    return reward;
}

static bool begins_range(lw_token token) {
    return lw_token_is_any(token, "<= < >= > = [");
}

/* Reads one end of a range that began at `sign`, which says whether the end itself is left out. */
static double read_end(lw_resolver *resolver, lw_token sign) {
    lw_lexer *lexer = resolver->lexer;
    double end = lw_resolve_constant(resolver, lw_parse_bound(lexer), LW_DOUBLE);
    if (lw_token_is(sign, "<"))
        end = ceil(end) - 1;
    else if (lw_token_is(sign, ">"))
        end = floor(end) + 1;
    if (end >= 0 && end <= INT32_MAX)
        return end;
    lw_refuse(lexer, lw_token_span(sign, lexer->last), "the bound must leave from 0 to %d", INT32_MAX);
    return 0;
}

static void read_range(lw_resolver *resolver, lw_path_bound *bound) {
    lw_lexer *lexer = resolver->lexer;
    if (!begins_range(lexer->next))
        lw_refuse_next(lexer, "'<=' or another bound");
    const lw_token sign = lw_take(lexer);
    double end = read_end(resolver, sign);
    if (!lw_token_is_any(sign, "<= <"))
        bound->least = (int)ceil(end);
    if (lw_token_is(sign, "[")) {
        lw_expect(lexer, ",");
        end = read_end(resolver, sign);
        lw_expect(lexer, "]");
    }
    if (!lw_token_is_any(sign, ">= >"))
        bound->most = (int)floor(end);
}

/* Narrows a bound to what another on the same quantity allows too. */
static void intersect(lw_path_bound *bound, lw_path_bound other) {
    bound->least = LW_MAX(bound->least, other.least);
    if (other.most >= 0 && (bound->most < 0 || other.most < bound->most))
        bound->most = other.most;
    if (bound->most >= 0 && bound->least > bound->most) {
        bound->least = 1;
        bound->most = 0;
    }
}

/* Reads one bound, joins it to the `count` that there are, and returns their new count. */
static int add_bound(lw_resolver *resolver, lw_path_bound bound[LW_MOST_PATH_BOUNDS], int count) {
    lw_lexer *lexer = resolver->lexer;
    const lw_token first = lexer->next;
    lw_path_bound read = {.spent = LW_STEPS, .most = -1};
    if (lw_token_is(first, "{"))
        read.spent = lw_read_reward(resolver);
    read_range(resolver, &read);
    if (read.least == 0 && read.most < 0)
        return count;
    int place = 0;
    while (place < count && bound[place].spent != read.spent)
        place++;
    if (place == LW_MOST_PATH_BOUNDS) {
        lw_refuse(lexer, lw_token_span(first, lexer->last),
                  "this is past the limit of %d bounded quantities on one operator", LW_MOST_PATH_BOUNDS);
        return count;
    }
    if (place == count)
        bound[count++] = read;
    intersect(&bound[place], read);
    return count;
}

int lw_read_path_bounds(lw_resolver *resolver, lw_path_bound bound[LW_MOST_PATH_BOUNDS]) {
    lw_lexer *lexer = resolver->lexer;
    const bool braced = lw_accept(lexer, "^");
    if (braced)
        lw_expect(lexer, "{");
    else if (!begins_range(lexer->next) && !lw_token_is(lexer->next, "{"))
        return 0;
    int count = 0;
    do {
        if (braced && !lw_accept(lexer, "steps") && !lw_accept(lexer, "rew"))
            lw_refuse_next(lexer, "'rew' or 'steps'");
        count = add_bound(resolver, bound, count);
    } while (lw_accept(lexer, ","));
    if (braced)
        lw_expect(lexer, "}");
    return count;
}
