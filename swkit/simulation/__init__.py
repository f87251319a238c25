"""Drawing whole trials and counting how often each test rejects."""
