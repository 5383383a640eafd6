// Returns the name of each stored text, with the run that the text belongs to.
MATCH (page:SvneoPage)
RETURN DISTINCT coalesce(page.owner, page.settles, page.run) AS run, page.run AS name
