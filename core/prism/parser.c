/* Parses a model in the PRISM language, by recursive descent over the grammar of the PRISM manual. Names stay
 * as they are written; compile.c resolves them. Errors go to the lexer, whose every later token is then the
 * end. */
#include "core/prism/program.h"

static lw_token expect_name(lw_lexer *lexer) {
    return lw_expect_kind(lexer, LW_NAME_TOKEN, "a name");
}

/* Tests whether a block goes on: neither its closing keyword nor a failure has come. */
static bool is_open(const lw_lexer *lexer, const char *ending) {
    return lexer->next.kind != LW_END && !lw_token_is(lexer->next, ending) && !lexer->pool->failed;
}

/* Parses `x : [low..high] init first;`, where the range may also be `bool` or `int`. */
static lw_declaration parse_declaration(lw_lexer *lexer) {
    lw_declaration variable = {.name = expect_name(lexer)};
    lw_expect(lexer, ":");
    if (lw_token_is(lexer->next, "clock"))
        lw_refuse(lexer, lexer->next,
                  "clocks belong to timed automata (pta), and continuous time is not supported");
    variable.boolean = lw_accept(lexer, "bool");
    if (!variable.boolean && !lw_accept(lexer, "int")) {
        lw_expect(lexer, "[");
        variable.low = lw_parse_expression(lexer);
        lw_expect(lexer, "..");
        variable.high = lw_parse_expression(lexer);
        lw_expect(lexer, "]");
    }
    variable.first = lw_accept(lexer, "init") ? lw_parse_expression(lexer) : NULL;
    lw_expect(lexer, ";");
    return variable;
}

/* Tests for `true` or `(x'`, which begin an update that has no probability before it. */
static bool at_assignments(const lw_lexer *lexer) {
    return lw_token_is(lexer->next, "true") ||
           (lw_token_is(lexer->next, "(") && lw_token_is(lw_look_ahead(lexer, 2), "'"));
}

/* Parses `probability : (x'=value) & (y'=value)`. The probability may be left out, and `true` changes nothing.
 */
static lw_update parse_update(lw_lexer *lexer) {
    lw_update update = {0};
    if (lw_token_is(lexer->next, "["))
        lw_refuse(lexer, lexer->next,
                  "this is an interval model, and Leeway needs one number for each probability");
    if (!at_assignments(lexer)) {
        update.probability = lw_parse_expression(lexer);
        if (!lw_accept(lexer, ":"))
            lw_refuse_next(lexer, "':' after a probability, or an update such as (x'=1)");
    }
    if (lw_accept(lexer, "true"))
        return update;
    do {
        lw_expect(lexer, "(");
        lw_assignment assignment = {.name = expect_name(lexer)};
        lw_expect(lexer, "'");
        lw_expect(lexer, "=");
        assignment.value = lw_parse_expression(lexer);
        lw_expect(lexer, ")");
        LW_PUSH(lexer->pool, update.assignments, assignment);
    } while (lw_accept(lexer, "&"));
    return update;
}

/* Parses `[label] guard`, which begins a command, and with or without its brackets a line of rewards. */
static lw_guarded parse_guarded(lw_lexer *lexer) {
    lw_guarded own = {.token = lexer->next, .label = lexer->next};
    own.label.word.length = 0;
    own.of_action = lw_accept(lexer, "[");
    if (own.of_action && !lw_token_is(lexer->next, "]"))
        own.label = expect_name(lexer);
    if (own.of_action)
        lw_expect(lexer, "]");
    own.guard = lw_parse_expression(lexer);
    return own;
}

/* Parses `[label] guard -> update + update;`. */
static lw_guarded parse_command(lw_lexer *lexer) {
    lw_guarded command = parse_guarded(lexer);
    lw_expect(lexer, "->");
    do {
        const lw_update update = parse_update(lexer);
        LW_PUSH(lexer->pool, command.updates, update);
    } while (lw_accept(lexer, "+"));
    command.token = lw_token_span(command.token, lexer->last);
    lw_expect(lexer, ";");
    return command;
}

/* Parses the `other [from=to, from=to]` of a module that copies another. */
static void parse_renaming(lw_lexer *lexer, lw_module *module) {
    module->copies = expect_name(lexer);
    lw_expect(lexer, "[");
    do {
        const lw_token from = expect_name(lexer);
        lw_expect(lexer, "=");
        const lw_token to = expect_name(lexer);
        for (int i = 0; i < module->renaming.from.count; i++)
            if (lw_tokens_equal(module->renaming.from.at[i], from))
                lw_refuse(lexer, from, "'%.*s' is renamed twice", LW_SHOW(from.word));
        if (LW_PUSH(lexer->pool, module->renaming.to, to))
            LW_PUSH(lexer->pool, module->renaming.from, from);
    } while (lw_accept(lexer, ","));
    lw_expect(lexer, "]");
}

/* Parses a module after its keyword: a renaming, or variables and commands. */
static void parse_module(lw_program *program) {
    lw_lexer *lexer = &program->lexer;
    lw_module module = {.name = expect_name(lexer)};
    if (lw_accept(lexer, "="))
        parse_renaming(lexer, &module);
    while (!module.copies.word.length && is_open(lexer, "endmodule"))
        if (lw_token_is(lexer->next, "[")) {
            const lw_guarded command = parse_command(lexer);
            LW_PUSH(lexer->pool, module.commands, command);
        } else if (lw_token_is(lw_look_ahead(lexer, 1), ":")) {
            const lw_declaration variable = parse_declaration(lexer);
            LW_PUSH(lexer->pool, module.variables, variable);
        } else if (lw_token_is(lexer->next, "invariant")) {
            lw_refuse(lexer, lexer->next,
                      "invariants belong to timed automata (pta), and continuous time is not supported");
        } else {
            lw_refuse_next(lexer, "a variable, a command or 'endmodule'");
        }
    lw_expect(lexer, "endmodule");
    LW_PUSH(lexer->pool, program->modules, module);
}

/* Parses a reward structure after its keyword: an optional name, and lines of `[label] guard : reward;`. */
static void parse_rewards(lw_program *program) {
    lw_lexer *lexer = &program->lexer;
    lw_token name = lexer->last;
    name.word.length = 0;
    if (lexer->next.kind == LW_QUOTED)
        name = lw_expect_kind(lexer, LW_QUOTED, "a name");
    if (program->reward_names.count == LW_MAX_OBJECTIVES)
        lw_refuse(lexer, lexer->last, "there are more than the limit of %d reward structures",
                  LW_MAX_OBJECTIVES);
    while (is_open(lexer, "endrewards")) {
        lw_guarded item = parse_guarded(lexer);
        lw_expect(lexer, ":");
        item.reward = lw_parse_expression(lexer);
        item.owner = program->reward_names.count;
        lw_expect(lexer, ";");
        LW_PUSH(lexer->pool, program->rewards, item);
    }
    lw_expect(lexer, "endrewards");
    LW_PUSH(lexer->pool, program->reward_names, name);
}

/* Parses the list of variables that the agent of a POMDP sees. */
static void parse_observables(lw_program *program) {
    lw_lexer *lexer = &program->lexer;
    while (is_open(lexer, "endobservables")) {
        const lw_token name = expect_name(lexer);
        const lw_expression *value = lw_expression_new(lexer, (lw_expression){.op = LW_NAMED, .token = name});
        LW_PUSH(lexer->pool, program->observables, (lw_observable){name, value});
        lw_accept(lexer, ",");
    }
    lw_expect(lexer, "endobservables");
}

/* Parses `observable "name" = expression;` after its keyword. */
static void parse_observable(lw_program *program) {
    lw_lexer *lexer = &program->lexer;
    lw_observable observable = {.name = lw_expect_kind(lexer, LW_QUOTED, "a name in quotes")};
    lw_expect(lexer, "=");
    observable.value = lw_parse_expression(lexer);
    lw_expect(lexer, ";");
    LW_PUSH(lexer->pool, program->observables, observable);
}

static void parse_global(lw_program *program) {
    const lw_declaration variable = parse_declaration(&program->lexer);
    LW_PUSH(program->lexer.pool, program->globals, variable);
}

/* Parses `init condition endinit` after its keyword. The model starts in the states where the condition holds.
 */
static void parse_initial(lw_program *program) {
    if (program->initial)
        lw_refuse(&program->lexer, program->lexer.last, "there are two 'init ... endinit'");
    program->initial = lw_parse_expression(&program->lexer);
    lw_expect(&program->lexer, "endinit");
}

/* The keywords that may begin a statement, besides those of definitions. Each has one of the other fields. */
static const struct {
    const char *keyword;
    void (*parse)(lw_program *program); /* Parses what follows the keyword. */
    int type;                           /* The keyword declares this type of model. */
    const char *refusal;                /* The keyword belongs to this feature, which Leeway lacks. */
} STATEMENTS[] = {{"module", .parse = parse_module},
                  {"rewards", .parse = parse_rewards},
                  {"global", .parse = parse_global},
                  {"init", .parse = parse_initial},
                  {"observables", .parse = parse_observables},
                  {"observable", .parse = parse_observable},
                  {"mdp", .type = LW_PRISM_MDP},
                  {"nondeterministic", .type = LW_PRISM_MDP},
                  {"pomdp", .type = LW_PRISM_POMDP},
                  {"dtmc", .type = LW_PRISM_DTMC},
                  {"probabilistic", .type = LW_PRISM_DTMC},
                  {"ctmc", .refusal = "continuous time"},
                  {"stochastic", .refusal = "continuous time (ctmc)"},
                  {"ctmdp", .refusal = "continuous time"},
                  {"ma", .refusal = "continuous time"},
                  {"pta", .refusal = "continuous time"},
                  {"popta", .refusal = "continuous time"},
                  {"smg", .refusal = "games"},
                  {"csg", .refusal = "games"},
                  {"tsg", .refusal = "games"},
                  {"stpg", .refusal = "games"},
                  {"player", .refusal = "games"},
                  {"imdp", .refusal = "interval models"},
                  {"idtmc", .refusal = "interval models"},
                  {"ipomdp", .refusal = "interval models"},
                  {"lts", .refusal = "transition systems without probabilities"},
                  {"system", .refusal = "system ... endsystem"}};

static void parse_statement(lw_program *program) {
    lw_lexer *lexer = &program->lexer;
    lw_guess guess = {.typed = lexer->next.word};
    for (int i = 0; i < LW_COUNT(STATEMENTS); i++) {
        if (!STATEMENTS[i].refusal)
            lw_guess_offer(&guess, lw_word_of(STATEMENTS[i].keyword));
        if (!lw_accept(lexer, STATEMENTS[i].keyword))
            continue;
        program->type_given |= !STATEMENTS[i].parse;
        if (STATEMENTS[i].refusal)
            lw_refuse(lexer, lexer->last,
                      "'%s' is not supported: Leeway reads mdp, pomdp and dtmc models, without %s",
                      STATEMENTS[i].keyword, STATEMENTS[i].refusal);
        else if (STATEMENTS[i].parse)
            STATEMENTS[i].parse(program);
        else
            program->type = (unsigned)STATEMENTS[i].type;
        return;
    }
    static const char *const DEFINITIONS[] = {"const", "formula", "label"};
    for (int i = 0; i < LW_COUNT(DEFINITIONS); i++)
        lw_guess_offer(&guess, lw_word_of(DEFINITIONS[i]));
    lw_refuse(lexer, lexer->next, "expected a keyword such as 'module' or 'const', and found '%.*s'%s",
              LW_SHOW(guess.typed), guess.hint);
}

void lw_program_parse(lw_program *program) {
    lw_lexer *lexer = &program->lexer;
    while (lexer->next.kind != LW_END && !lexer->pool->failed)
        if (!lw_parse_definition(lexer, &program->scope))
            parse_statement(program);
    if (!program->modules.count)
        lw_refuse_next(lexer, "a module");
    if (!program->type_given && program->observables.count)
        program->type = LW_PRISM_POMDP;
}
