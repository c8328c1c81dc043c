"""The review page. Like the documents, it lays out the tables that it is given and works out no figure."""
