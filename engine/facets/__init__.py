"""The methods of `LiveGraph`, in a class for each subject."""
