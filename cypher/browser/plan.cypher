// svneo: the plan
// Browser draws 300 nodes at first, so this takes the most paid suppliers and the requesters who gain most.
// Under terms, the table view has who follows each of those. Otherwise every supplier follows them all.
MATCH (run:SvneoRun) WHERE {{which_run}}
WITH run ORDER BY run.created DESC LIMIT 1
RETURN run,
  COLLECT { MATCH path = (run)-[paid:SVNEO_PAID]->() RETURN path ORDER BY paid.payout DESC LIMIT 100 } AS suppliers,
  COLLECT { MATCH path = (run)-[sale:SVNEO_CHARGED]->() RETURN path ORDER BY sale.gain DESC LIMIT 50 } AS requesters,
  COLLECT {
    MATCH (run)-[sale:SVNEO_CHARGED]->(seen) WHERE sale.followers IS NOT NULL
    RETURN {requester: seen.{{key}}, followers: sale.followers} ORDER BY sale.gain DESC LIMIT 50
  } AS follows
