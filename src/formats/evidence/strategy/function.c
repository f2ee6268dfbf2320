int strategy(const unsigned long marking[], long moves[])
{
    long rule, node, at, move, legal = 0;
    int count = 0, may_wait = 0, i;
    unsigned char is_legal[STRATEGY_TRANSITIONS + 1];

    /* The last entry of is_legal stands for waiting. */
    for (move = 0; move < STRATEGY_TRANSITIONS; move++) {
        int enabled = 1;
        for (at = strategy_first_arc[move]; enabled && at < strategy_first_arc[move + 1]; at++) {
            const struct strategy_arc *arc = &strategy_arcs[at];
            enabled = (marking[arc->place] >= arc->weight) != arc->inhibits;
        }
        may_wait |= enabled && !strategy_is_own[move] && STRATEGY_IS_ENVIRONMENT;
        is_legal[move] = enabled && strategy_is_own[move];
        if (is_legal[move] && legal++ == 0)
            moves[0] = move;
    }
    is_legal[STRATEGY_TRANSITIONS] = (unsigned char)may_wait;
    if (may_wait && legal++ == 0)
        moves[0] = STRATEGY_WAIT;
    if (legal <= 1)
        return (int)legal;

    for (rule = 0; rule < STRATEGY_RULES; rule++) {
        for (node = strategy_roots[rule]; strategy_nodes[node].place >= 0;) {
            const struct strategy_node *test = &strategy_nodes[node];
            node = marking[test->place] >= test->at_least ? test->first : test->second;
        }
        for (at = strategy_nodes[node].first; at < strategy_nodes[node].second; at++) {
            move = strategy_lists[at];
            i = move == STRATEGY_WAIT ? STRATEGY_TRANSITIONS : (int)move;
            if (is_legal[i]) {
                is_legal[i] = 0;
                moves[count++] = move;
                if (count == STRATEGY_MAX_MOVES)
                    return count;
            }
        }
    }
    return count;
}
