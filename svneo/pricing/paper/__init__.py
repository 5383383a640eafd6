"""The paper's three algorithms and its baselines.

    In the paper                      File                   Option
    Algorithm 1, OptSupplierSet       greedy.py              --select greedy
    Algorithm 2, OptPrice             discretised_search.py  --search grid, with --step
    Algorithm 3, Shapley sampling     shapley_sampling.py    --shapley sample, with --samples, --seed and --confidence
    Brute, a baseline                 brute_force.py         --select brute
    TopVis, a baseline                topvis.py              --select topvis
    Exhaustive search of price (Exh)  exhaustive_search.py   --search exhaustive

None of these is the default. By default, svneo finds the proven optimum (`pricing/optimal/`) and the exact Shapley
values (`pricing/common/shapley.py`).

The code never adds edges to the graph in order to count new viewers. At one price, the paper's improvement is the
total weight of the viewers whom the hired suppliers reach, as docs/model.md shows. So the symbols become these names:

    p, the price                            a `PriceLevel`
    q = α·p, the suppliers' price           only decides who is in `coverage.pool`
    R̃(p), the participating requesters      `level.participants`, counted in `coverage.weights`
    S̃(q), the willing suppliers             `coverage.pool`
    b, the budget                           `coverage.budget`
    M, the hired suppliers                  `selection.suppliers`
    I(p, M), the improvement                `selection.improvement`
    R(p, q, M), the revenue                 `ladder.revenue(takings)`, where the takings are p·I in ticks
    φ, a supplier's Shapley value           `hire.contribution`
"""
