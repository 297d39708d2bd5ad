#include "core/formats/rules.h"

/* Numbers the buckets. LW_ANY is -1, so it comes before the first state and the first action. */
static int64_t bucket(const lw_rule_book *book, int state, int action) {
    return (int64_t)(state + 1) * (book->actions + 1) + action + 1;
}

lw_rule_book lw_rule_book_make(lw_pool *pool, const lw_rules *rules, const lw_model *model) {
    lw_rule_book book = {.rules = rules, .actions = model->actions};
    if (!rules->count)
        return book;
    const int64_t buckets = bucket(&book, model->states, LW_ANY);
    book.first = LW_NEW(pool, int, buckets + 2);
    book.sorted = LW_NEW(pool, int, rules->count);
    if (!book.first || !book.sorted)
        return book;
    /* This is a counting sort. The counts are stored two places on, so that once each bucket's place has been
     * advanced past its rules, `first` holds the beginnings. */
    for (int i = 0; i < rules->count; i++)
        book.first[bucket(&book, rules->at[i].state, rules->at[i].action) + 2]++;
    for (int64_t i = 0; i < buckets; i++)
        book.first[i + 2] += book.first[i + 1];
    for (int i = 0; i < rules->count; i++)
        book.sorted[book.first[bucket(&book, rules->at[i].state, rules->at[i].action) + 1]++] = i;
    return book;
}

lw_rule_cursor lw_rules_for(const lw_rule_book *book, int state, int action) {
    lw_rule_cursor cursor = {.book = book};
    for (int i = 0; book->first && i < LW_COUNT(cursor.left); i++) {
        const int *first = book->first + bucket(book, i / 2 ? LW_ANY : state, i % 2 ? LW_ANY : action);
        if (first[0] < first[1])
            cursor.left[cursor.lists++] = (lw_span){first[0], first[1]};
    }
    return cursor;
}

const lw_rule *lw_rule_next(lw_rule_cursor *cursor) {
    if (!cursor->lists)
        return NULL;
    const int *sorted = cursor->book->sorted;
    lw_span *latest = cursor->left;
    for (int i = 1; i < cursor->lists; i++)
        if (sorted[cursor->left[i].end - 1] > sorted[latest->end - 1])
            latest = &cursor->left[i];
    latest->end--;
    const lw_rule *rule = &cursor->book->rules->at[sorted[latest->end]];
    if (latest->begin == latest->end)
        *latest = cursor->left[--cursor->lists];
    return rule;
}
