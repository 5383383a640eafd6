// The graph and the market of follows.csv and market.csv, as an application would keep them:
// with three deleted accounts, one of which still has a bid, and three follows that were never accepted.
CALL () {
  UNWIND ['ash', 'birch', 'cedar', 'elm', 'fern', 'fir', 'hazel', 'ivy', 'larch', 'maple', 'moss', 'oak', 'pine', 'willow'] AS id
  CREATE (:User {id: id})
}
CALL () {
  UNWIND ['alder', 'aspen', 'yew'] AS id
  CREATE (:User {id: id, deleted_at: datetime('2026-03-01T12:00Z')})
}
CALL () {
  UNWIND [['fern', 0.90], ['ivy', 0.75], ['moss', 0.40], ['yew', 0.80]] AS row
  MATCH (user:User {id: row[0]}) SET user.svneo_bid = row[1]
}
CALL () {
  UNWIND [['oak', 0.30], ['willow', 0.20], ['pine', 0.45]] AS row
  MATCH (user:User {id: row[0]}) SET user.svneo_ask = row[1]
}
UNWIND [
  ['ash', 'oak'], ['birch', 'oak'], ['cedar', 'oak'], ['elm', 'oak'], ['cedar', 'willow'], ['elm', 'willow'],
  ['fir', 'willow'], ['hazel', 'pine'], ['larch', 'pine'], ['maple', 'pine'], ['ash', 'fern'], ['birch', 'ash'],
  ['maple', 'ivy'], ['fern', 'ivy'], ['ivy', 'moss'], ['alder', 'oak'], ['aspen', 'pine'], ['yew', 'willow'],
  ['moss', 'oak', 'PENDING'], ['pine', 'fern', 'PENDING'], ['ivy', 'willow', 'PENDING']
] AS row
MATCH (follower:User {id: row[0]})
MATCH (followed:User {id: row[1]})
CREATE (follower)-[:FOLLOWS {status: coalesce(row[2], 'ACCEPTED')}]->(followed)
