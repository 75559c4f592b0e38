"""Parse files of prices, loads, fuel prices and offers. Nothing here touches the database."""
