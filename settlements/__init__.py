"""Calculate, review, post and bill what each registration earned for a day's reduction."""
