// svneo: payouts
MATCH (run:SvneoRun) WHERE {{which_run}}
WITH run ORDER BY run.created DESC LIMIT 1
MATCH (run)-[paid:SVNEO_PAID]->(hired)
RETURN hired.{{key}} AS supplier, paid.contribution AS contribution, paid.payout AS payout
ORDER BY payout DESC, supplier
