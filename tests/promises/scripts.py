"""The steps that the next release will be held to. Each release keeps its own copy, so these may change freely."""

FILES = "--edges follows.csv --market market.csv"
DEMO = "--edges demo-follows.csv --market demo-market.csv"
GRAPH = "svneo.Neo4jGraph(driver)"

ON_FILES = [
    f"svneo price {FILES} --budget 2 --statements statements.csv --decimals 3 --json",
    "Path('statements.csv').read_text()",
    f"svneo price {FILES} --price 9 --json",
    f"svneo price {FILES} --undirected --tau 1 --alpha 0.5 --json",
    f"svneo price {FILES} --alpha 2 --json",
    f"svneo price {DEMO} --json",
    f"svneo price {DEMO} --tau 3 --budget 8 --json",
    f"svneo price {DEMO} --search grid --step 0.05 --select topvis --json",
    f"svneo price {DEMO} --search exhaustive --shapley sample --samples 50 --seed 3 --confidence 0.9 --json",
    f"svneo price {DEMO} --price 0.4 --select brute --budget 2 --reverse --json",
    "svneo visibility oak ivy --members --edges follows.csv --json",
    "svneo visibility --top 3 --tau 3 --edges demo-follows.csv --json",
    "svneo import follows.csv --dry-run --source-column followed --target-column 1 --json",
    "svneo market sample --edges follows.csv --share 0.2 --seed 5 --out drawn.csv --json",
    "Path('drawn.csv').read_text()",
    "svneo experiment --edges follows.csv --share 0.5 --markets 2 --budget 1 --step 0.1 --out tables --json",
    "{path.name: True for path in Path('tables').iterdir()}",
    "svneo demo --in-memory --json",
    "svneo.price(*svneo.demo_data(), budget=2).suppliers",
    "svneo.price(Path('follows.csv'), pd.read_csv('market.csv')).requesters",
    "svneo.price('follows.csv', 'market.csv').statements(1)",
    "svneo.price('follows.csv', 'market.csv', **svneo.price('follows.csv', 'market.csv', tau=3).parameters)",
    "svneo.price('follows.csv', 'nowhere.csv')",
    "svneo.visibility(nx.path_graph(4), [0, 2], members=True)",
    "svneo.sample_market(pd.read_csv('follows.csv'), share=0.2)",
]

STORE = [
    "svneo import follows.csv --json",
    "svneo market import market.csv --json",
    "svneo doctor --json",
    "svneo price --budget 1 --engine memory --save --json",
    "svneo price --budget 2 --shapley sample --samples 7 --engine cypher --save --json",
    "svneo runs apply latest --dry-run --json",
    "svneo runs apply latest --json",
]
"""Fills an empty database. What it leaves is frozen."""

REOPEN = [
    "svneo runs list --json",
    "svneo runs show --statements statements.csv --report report.html --json",
    "Path('statements.csv').read_text()",
    f"svneo.show_run({GRAPH}, svneo.list_runs({GRAPH})[1]['run_id'])",
    "svneo visibility fern ivy --members --json",
    "svneo browser --export browser --json",
    "svneo runs delete latest --json",
    "svneo runs revert latest --json",
    "svneo price --engine cypher --json",
    f"svneo.apply_run({GRAPH}, 'latest')",
    f"svneo.revert_run({GRAPH}, 'latest')",
    "svneo runs delete latest --json",
    "svneo market sample --share 0.2 --json",
    "svneo price --engine memory --json",
]
"""Works on what `STORE` left."""

SERVER = ["svneo db status --show-password --json", "svneo db up --json", "svneo.LocalServer().status()"]
