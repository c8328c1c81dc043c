"""What a claim history gives, when it begins late or consists of loss runs."""
