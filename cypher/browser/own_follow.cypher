// This is no query, but the test that `follow` is one that `run` planned, and that did not exist at pricing.
// A link of an earlier release has no `followers_before`. The run's mark or its `unbilled` list then has to tell.
EXISTS {
  MATCH (run)-[pays:SVNEO_PAID]->(payee){{tail}}[follow]{{head}}(payer)<-[charges:SVNEO_CHARGED]-(run)
  WITH charges, toString(coalesce(pays.user, payee.{{key}})) AS name
  WHERE (charges.followers IS NULL OR name IN toStringList(charges.followers))
    AND NOT name IN toStringList(coalesce(charges.followers_before, charges.unbilled, []))
    AND (charges.followers_before IS NOT NULL OR NOT run.state IN ['saved', 'applied'] OR run.id IN follow.svneo_runs)
}
