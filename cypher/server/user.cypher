// Returns the name under which this session signed in.
SHOW CURRENT USER YIELD user
RETURN user
