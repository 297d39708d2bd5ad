/* The PRISM language as a format: a file, the constants that `load` gives it, and its property file. */
#include "core/prism/program.h"

#include "core/language/property.h"

#include <stdio.h>

/* Tokens point into it, so the model keeps it. */
static const lw_text *keep_text(lw_pool *pool, const char *name, const char *bytes) {
    static const lw_text NOTHING = {NULL, "", 0};
    const lw_text own = {name ? lw_pool_text(pool, name) : NULL, lw_pool_text(pool, bytes), strlen(bytes)};
    const lw_text *kept = LW_CLONE(pool, lw_text, &own, 1);
    return pool->failed ? &NOTHING : kept;
}

/* Constants are named with their case, and so are the options beside them. */
static const char *own_option(lw_options options, const char *key) {
    const char *value = NULL;
    for (; options && *options; options++)
        value = strncmp(*options, key, strlen(key)) == 0 ? *options + strlen(key) : value;
    return value;
}

/* NAME=VALUE, or several with commas between them. */
static bool set_constants(lw_program *program, const char *text, lw_monitor *monitor) {
    lw_pool *pool = &program->model->pool;
    lw_lexer lexer = lw_lexer_open(pool, keep_text(pool, NULL, text), monitor);
    do {
        const lw_token name = lw_expect_kind(&lexer, LW_NAME_TOKEN, "a constant's name");
        const int found = lw_scope_find(&program->scope, name.word, false);
        lw_definition *definitions = program->scope.definitions.at;
        lw_guess guess = {.typed = name.word};
        for (int i = 0; i < program->scope.definitions.count; i++)
            if (definitions[i].kind == LW_CONSTANT)
                lw_guess_offer(&guess, definitions[i].name.word);
        if (found < 0 || definitions[found].kind != LW_CONSTANT)
            lw_refuse(&lexer, name, "%s has no constant '%.*s'%s", program->model->name, LW_SHOW(name.word),
                      guess.hint);
        lw_expect(&lexer, "=");
        const lw_expression *value = lw_parse_expression(&lexer);
        if (!lexer.failed)
            definitions[found].body = value;
    } while (lw_accept(&lexer, ","));
    if (lexer.next.kind != LW_END)
        lw_refuse_next(&lexer, "the end of the value; 'sweep' takes a range");
    return !lexer.failed;
}

static bool read_properties(lw_program *program, lw_options options, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_pool *pool = &program->model->pool;
    lw_text text = {own_option(options, "props="), (char *)own_option(options, LW_PROPERTY_TEXT), 0};
    if (!text.name)
        return true;
    if (!text.bytes && !lw_text_read(&scratch, text.name, &text, monitor))
        return false;
    lw_lexer lexer = lw_lexer_open(pool, keep_text(pool, text.name, text.bytes), monitor);
    lw_parse_property_file(&lexer, &program->scope);
    return !lexer.failed;
}

/* Returns the text that asks for a property of the file: its name in quotes, or else the property itself. */
static const lw_text *question_for(lw_pool *pool, const lw_named_property *property) {
    LW_SCRATCH(scratch);
    const bool named = property->name.word.length > 0;
    const lw_word word = named ? property->name.word : property->text.word;
    char *question = LW_NEW(&scratch, char, word.length + 3);
    if (question)
        sprintf(question, named ? "\"%.*s\"" : "%.*s", word.length, word.at);
    pool->failed |= scratch.failed;
    return keep_text(pool, NULL, question ? question : "");
}

/* Warns that a property cannot be read, with the first line of the reason. */
static void warn_of_passing_over(const lw_named_property *property, lw_monitor *reason, lw_monitor *monitor) {
    const lw_word word = property->name.word.length ? property->name.word : property->text.word;
    const char *file = property->text.text->name;
    if (strncmp(reason->error, file, strlen(file)) != 0)
        lw_locate_error(reason, file, lw_token_line(property->text));
    lw_warn(monitor, "%.*s; so load passes over '%.*s'", (int)strcspn(reason->error, "\n"), reason->error,
            LW_SHOW(word));
}

/* Makes the first query of the property file that can be read the model's question. It needs the model's
 * states, since a query may name a built-in label. */
static bool choose_first_question(lw_program *program, lw_monitor *monitor) {
    lw_model *model = program->model;
    for (int i = 0; i < program->scope.properties.count && !model->provenance.first_question; i++) {
        LW_SCRATCH(scratch);
        const lw_named_property *own = &program->scope.properties.at[i];
        const lw_text *question = question_for(&scratch, own);
        lw_property property;
        lw_monitor reason = {0};
        const bool readable = lw_property_read(&scratch, model, question, true, &property, &reason);
        if (!lw_pool_ok(&scratch, monitor) || !lw_may_go_on(monitor))
            return false;
        if (!readable)
            warn_of_passing_over(own, &reason, monitor);
        else if (own->asks)
            model->provenance.first_question = lw_pool_text(&model->pool, question->bytes);
    }
    return true;
}

/* `list=` is an option, unless the model has a constant of that name. */
static bool is_list_option(const lw_program *program, lw_options one) {
    const int found = lw_scope_find(&program->scope, lw_word_of("list"), false);
    return own_option(one, "list=") && (found < 0 || program->scope.definitions.at[found].kind != LW_CONSTANT);
}

/* Every option that is not one of the format's own sets a constant. */
static bool apply_options(lw_program *program, lw_options options, bool *listed, lw_monitor *monitor) {
    for (; options && *options; options++) {
        lw_options one = (const char *const[]){*options, NULL};
        const char *discount = own_option(one, "discount="), *constants = own_option(one, "const=");
        bool applied = true;
        if (discount)
            applied = lw_expect_range(lw_word_of(discount), "discount", 0, 1, &program->model->problem.discount,
                                      monitor);
        else if (is_list_option(program, one))
            applied = lw_option_flag(one, "list", listed, monitor);
        else if (!own_option(one, "props=") && !own_option(one, LW_PROPERTY_TEXT))
            applied = set_constants(program, constants ? constants : *options, monitor);
        if (!applied)
            return false;
    }
    if (!*listed && program->type == LW_PRISM_POMDP) {
        lw_warn(monitor, "a POMDP is listed in spite of list=no, since its beliefs range over all its states");
        *listed = true;
    }
    return true;
}

/* One error names all that are missing. Those of a property file can wait until they are used. */
static void check_constants(lw_program *program) {
    lw_paragraph missing = {""};
    const lw_definition *first = NULL;
    for (int i = 0; i < program->scope.definitions.count; i++) {
        const lw_definition *own = &program->scope.definitions.at[i];
        if (own->body || own->name.text != program->lexer.last.text)
            continue;
        first = first ? first : own;
        lw_say(&missing, " %.*s=VALUE", LW_SHOW(own->name.word));
    }
    if (first)
        lw_refuse(&program->lexer, first->name, "the constant '%.*s' has no value; load the model with%s",
                  LW_SHOW(first->name.word), missing.text);
}

static bool is_goal(const void *world, const void *key) {
    return false;
}

const lw_program *lw_program_of(const lw_model *model) {
    const lw_generator *generator = &lw_root_model(model)->generator;
    return generator->domain && generator->domain->is_goal == is_goal ? generator->world : NULL;
}

static bool read_file(const lw_text *text, lw_options options, lw_model *model, lw_monitor *monitor) {
    lw_program *program = LW_NEW(&model->pool, lw_program, 1);
    if (!program)
        return lw_no_memory(monitor);
    program->model = model;
    program->lexer = lw_lexer_open(&model->pool, keep_text(&model->pool, text->name, text->bytes), monitor);
    model->vocabulary.scope = &program->scope;
    model->problem.discount = 1;
    model->problem.may_stay = true;
    lw_program_parse(program);
    bool listed = true;
    if (program->lexer.failed || !lw_pool_ok(&model->pool, monitor) ||
        !read_properties(program, options, monitor) || !apply_options(program, options, &listed, monitor))
        return false;
    check_constants(program);
    lw_program_compile(program);
    if (program->lexer.failed || !lw_pool_ok(&model->pool, monitor) || !lw_may_go_on(monitor))
        return false;
    program->domain = (lw_domain){.key_size = (size_t)program->words * sizeof(uint32_t),
                                  .is_goal = is_goal,
                                  .name_state = lw_program_name_state,
                                  .read_variables = lw_program_unpack,
                                  .is_deadlock = lw_program_is_deadlock,
                                  .pack = lw_program_pack_checked,
                                  .name_value = lw_program_name_value,
                                  .find_value = lw_program_find_value,
                                  .may_change = lw_program_may_change};
    model->generator.domain = &program->domain;
    model->generator.world = program;
    model->provenance.is_chain = program->type == LW_PRISM_DTMC;
    if (!lw_program_generate(program, listed, monitor))
        return false;
    return choose_first_question(program, monitor);
}

static bool recognises(const lw_text *text) {
    static const char *const OPENINGS[] = {"mdp",           "pomdp", "dtmc",   "ctmc",   "nondeterministic",
                                           "probabilistic", "const", "module", "global", "formula"};
    const lw_lexer lexer = lw_lexer_open(NULL, text, NULL);
    for (int i = 0; i < LW_COUNT(OPENINGS); i++)
        if (lw_token_is(lexer.next, OPENINGS[i]))
            return true;
    return false;
}

const lw_format lw_prism_format = {"a PRISM model",
                                   ".prism .nm .pm .sm",
                                   "props=FILE const=NAME=VALUE discount=G list=yes|no",
                                   recognises,
                                   read_file,
                                   true};
