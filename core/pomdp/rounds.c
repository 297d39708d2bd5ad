/* clang-format off */
/* A controller without coins that ends surely from every support that is not lost.
 *
 * It plays in rounds, and each round gives every state of the support a chance to end. A node is a support with
 * some guesses: the states that may be the true one and have not had their chance yet.
 *
 *     a round begins with every state of the support as a guess
 *     take the action that brings the nearest guess, the lead, closer to an end            (`action_of`)
 *     after the observation                                                                (`move_guesses`)
 *         move each guess to its nearest successor that fits the observation
 *         drop the guesses that have none or could have ended, and the lead unless it came closer
 *     when no guess is left, begin a new round
 *
 * Each step drops a guess or brings the lead closer, so a round is of bounded length. With some probability the
 * true state moves just as its guess does, and then it ends within the round. All actions are safe, so rounds
 * follow one another until that happens. */
/* clang-format on */
#include "core/pomdp/supports.h"

#include <stdlib.h>

/* The controller is given up once its nodes have this many steps, since evaluating it would take too long. */
static const double MOST_STEPS = 4e6;

typedef struct {
    lw_pool *pool;
    const lw_supports *supports;
    lw_index nodes; /* Each node's key: its support, and then its guesses as sorted pairs. */
    lw_ints key;    /* The key of the node at hand. */
    lw_ints next;   /* The key of one of its successors. */
    int *moved_to;  /* For each pair, one of the values below, or else the pair that the guess moves to. */
} planner;

enum { NO_GUESS = -2, NOWHERE = -1 };

/* Returns the node with the key in `next`, new or old. If the key has no guess, a round begins. */
static int add_node(planner *work) {
    if (work->pool->failed)
        return -1;
    if (work->next.count == 1)
        LW_FOR_SPAN (pair, lw_support_pairs(work->supports, work->next.at[0]))
            if (work->supports->distance[pair] > 0)
                LW_PUSH(work->pool, work->next, pair);
    return lw_index_add(work->pool, &work->nodes, work->next.at, (size_t)work->next.count * sizeof(int));
}

/* Returns the nearest guess of the node at hand, or -1 if it has none because its whole support rests. */
static int lead_of(const planner *work) {
    int lead = -1;
    for (int i = 1; i < work->key.count; i++)
        if (lead < 0 || work->supports->distance[work->key.at[i]] < work->supports->distance[lead])
            lead = work->key.at[i];
    return lead;
}

static int action_of(const lw_supports *supports, int support, int lead) {
    return lead < 0 ? supports->resting[support] : supports->steps.at[supports->toward[lead]].action;
}

/* Writes to `next` the key of the node after a branch. It takes the branch's steps from the front of `steps`.
 */
static void move_guesses(planner *work, int lead, int branch, lw_span *steps) {
    const lw_supports *supports = work->supports;
    const int *distance = supports->distance;
    for (; steps->begin < steps->end && supports->steps.at[steps->begin].branch == branch; steps->begin++) {
        const lw_pair_step *step = &supports->steps.at[steps->begin];
        int *to = &work->moved_to[step->from];
        if (*to == NOWHERE || (*to >= 0 && distance[step->to] < distance[*to]))
            *to = step->to;
    }
    work->next.count = 0;
    LW_PUSH(work->pool, work->next, lw_support_after(supports, work->key.at[0], branch));
    for (int i = 1; i < work->key.count; i++) {
        const int guess = work->key.at[i], to = work->moved_to[guess];
        if (to < 0)
            continue;
        work->moved_to[guess] = NOWHERE;
        if (distance[to] > 0 && (guess != lead || distance[to] < distance[guess]))
            LW_PUSH(work->pool, work->next, to);
    }
    if (work->pool->failed)
        return;
    qsort(work->next.at + 1, (size_t)work->next.count - 1, sizeof(int), lw_by_number);
    int kept = 1;
    for (int i = 1; i < work->next.count; i++)
        if (kept == 1 || work->next.at[i] != work->next.at[kept - 1])
            work->next.at[kept++] = work->next.at[i];
    work->next.count = kept;
}

/* Appends the node at hand to the controller, whose node `base` is the first of the rounds. Returns about how
 * many steps it adds to the controller's chain. */
static double link_node(lw_pool *pool, planner *work, lw_controller *controller, int base) {
    const lw_supports *supports = work->supports;
    const lw_blocks *blocks = supports->blocks;
    const int support = work->key.at[0], block = lw_support_block(supports, support);
    const int lead = lead_of(work), action = action_of(supports, support, lead);
    const lw_move *move = lw_block_move(blocks, block, action);
    int *links = lw_controller_add(pool, controller, blocks, block, action);
    if (!links)
        return 0;
    lw_span steps = lw_support_steps(supports, support, action);
    for (int i = 1; i < work->key.count; i++)
        work->moved_to[work->key.at[i]] = NOWHERE;
    for (; steps.begin < steps.end && supports->steps.at[steps.begin].to < 0; steps.begin++)
        work->moved_to[supports->steps.at[steps.begin].from] = NO_GUESS;
    const int *first_edge = blocks->transitions.first.at + move->first_row;
    double size = 10 + first_edge[lw_block_size(blocks, block)] - first_edge[0];
    LW_FOR_SPAN (branch, move->branches) {
        const lw_branch *own = &blocks->branches.at[branch];
        size += own->emissions.end - own->emissions.begin;
        links[branch - move->branches.begin] = own->block;
        if (lw_support_after(supports, support, branch) < 0)
            continue;
        move_guesses(work, lead, branch, &steps);
        links[branch - move->branches.begin] = base + add_node(work);
    }
    for (int i = 1; i < work->key.count; i++)
        work->moved_to[work->key.at[i]] = NO_GUESS;
    return size;
}

bool lw_add_rounds(lw_pool *pool, lw_controller *controller, const lw_supports *supports, lw_ints *roots) {
    LW_SCRATCH(scratch);
    planner work = {
        .pool = &scratch, .supports = supports, .moved_to = LW_NEW(&scratch, int, supports->support_of.count)};
    const int base = controller->nodes.count, links = controller->links.count;
    for (int pair = 0; work.moved_to && pair < supports->support_of.count; pair++)
        work.moved_to[pair] = NO_GUESS;
    for (int support = 0; support < supports->sets.count; support++)
        if (!supports->lost[support]) {
            work.next.count = 0;
            LW_PUSH(&scratch, work.next, support);
            add_node(&work);
        }
    const int beginnings = work.nodes.count;
    double size = 0;
    for (int node = 0; node < work.nodes.count && !scratch.failed && !pool->failed; node++) {
        work.key.count = 0;
        if (LW_APPEND(&scratch, work.key, (const int *)lw_index_key(&work.nodes, node),
                      (int)(lw_index_bytes(&work.nodes, node) / sizeof(int))))
            size += link_node(pool, &work, controller, base);
        if (size > MOST_STEPS) {
            controller->nodes.count = base;
            controller->links.count = links;
            return !pool->failed;
        }
    }
    for (int node = 0; node < beginnings; node++)
        LW_PUSH(pool, *roots, base + node);
    return !scratch.failed && !pool->failed;
}
