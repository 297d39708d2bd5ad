/* pomdp-solve's .alpha and SARSOP's .policy. Both hold rewards, even for a model of costs. */
#include "core/exchange/exchange.h"
#include "core/exchange/vectors.h"
#include "core/formats/scanner.h"
#include "core/formats/xml.h"

static const double LARGEST = 1e150;

typedef struct {
    lw_pool pool;
    const lw_job *job;
    lw_vector_policy *policy;
    lw_doubles costs;
    int line;
} reader;

static bool read_cost(reader *work, lw_word word, double *cost) {
    const bool read = lw_expect_range(word, "a vector's value", -LARGEST, LARGEST, cost, work->job->monitor);
    *cost = -*cost;
    return read;
}

static bool push_cost(reader *work, lw_word word) {
    double cost = 0;
    return read_cost(work, word, &cost) &&
           (LW_PUSH(&work->pool, work->costs, cost) || lw_no_memory(work->job->monitor));
}

static bool add_vector(reader *work, int group, int action) {
    return work->costs.count == work->policy->length
               ? lw_vector_policy_add(work->policy, group, action, work->costs.at, work->job->monitor)
               : lw_fail(work->job->monitor, "this vector has %d values, and the others have %d",
                         work->costs.count, work->policy->length);
}

static lw_policy *finish(reader *work, bool read, const lw_text *text) {
    lw_monitor *monitor = work->job->monitor;
    work->line = read ? 0 : work->line;
    read = read && (work->policy ? lw_vector_policy_measure(work->policy, monitor)
                                 : lw_fail(monitor, "it holds no vector"));
    if (!read && work->line >= 0)
        lw_locate_error(monitor, text->name, work->line);
    lw_pool_free(&work->pool);
    return lw_policy_finish((lw_policy *)work->policy, read, monitor);
}

static bool read_alpha(reader *work, lw_scanner *scanner) {
    int action = 0;
    work->costs.count = 0;
    if (!lw_expect_count(lw_scan_word(scanner), "an action", 0, INT32_MAX, &action, work->job->monitor))
        return false;
    if (!lw_scan_line_ends(scanner))
        return lw_fail(work->job->monitor, "an action stands alone on its line, and its vector on the next");
    do {
        if (!push_cost(work, lw_scan_word(scanner)))
            return false;
    } while (!lw_scan_line_ends(scanner));
    if (!work->policy)
        work->policy = lw_vector_policy_new(work->job, 1, work->costs.count);
    return work->policy && add_vector(work, 0, action);
}

lw_policy *lw_read_alpha(const lw_text *text, lw_options options, const lw_job *job) {
    reader work = {.job = job};
    lw_scanner scanner = {text->bytes, 1, 1};
    bool read = true;
    while (read && lw_scan_peek(&scanner))
        read = read_alpha(&work, &scanner);
    work.line = scanner.word_line;
    return finish(&work, read, text);
}

static bool read_attribute(reader *work, const lw_element *element, const char *name, int low, int high,
                           int *number) {
    work->line = element->line;
    return lw_expect_count(lw_xml_attribute(element, name), name, low, high, number, work->job->monitor);
}

static bool read_sparse(reader *work, const lw_element *vector) {
    if (!LW_RESERVE(&work->pool, work->costs, work->policy->length))
        return lw_no_memory(work->job->monitor);
    LW_ZERO(work->costs.at, work->costs.count = work->policy->length);
    LW_FOR_CHILDREN(entry, vector, "Entry") {
        const char *text = entry->text;
        lw_word words[2];
        int place = 0;
        lw_xml_word(&text, &words[0]);
        lw_xml_word(&text, &words[1]);
        work->line = entry->line;
        if (!lw_expect_count(words[0], "a state", 0, work->costs.count - 1, &place, work->job->monitor) ||
            !read_cost(work, words[1], &work->costs.at[place]))
            return false;
    }
    return true;
}

static bool read_element(reader *work, const lw_element *vector) {
    int action = 0, group = 0;
    work->costs.count = 0;
    if (!read_attribute(work, vector, "action", 0, INT32_MAX, &action) ||
        !read_attribute(work, vector, "obsValue", 0, work->policy->groups - 1, &group))
        return false;
    if (lw_xml_is(vector, "SparseVector"))
        return read_sparse(work, vector) && add_vector(work, group, action);
    const char *text = vector->text;
    for (lw_word word; lw_xml_word(&text, &word);)
        if (!push_cost(work, word))
            return false;
    return add_vector(work, group, action);
}

static bool read_all_vectors(reader *work, const lw_element *all) {
    int groups = 1, length = 1;
    if (!read_attribute(work, all, "vectorLength", 1, INT32_MAX, &length) ||
        !read_attribute(work, all, "numObsValue", 1, INT32_MAX, &groups))
        return false;
    work->policy = lw_vector_policy_new(work->job, groups, length);
    if (!work->policy)
        return false;
    for (const lw_element *vector = all->first; vector; vector = vector->next)
        if (!read_element(work, vector))
            return false;
    return true;
}

lw_policy *lw_read_sarsop(const lw_text *text, lw_options options, const lw_job *job) {
    reader work = {.job = job, .line = -1};
    const lw_element *root = lw_xml_read(&work.pool, text, "Policy", job->monitor);
    const lw_element *all = lw_xml_child(root, "AlphaVector");
    const bool read = all ? read_all_vectors(&work, all) : root != NULL;
    return finish(&work, read, text);
}
