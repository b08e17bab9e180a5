"""Frames out, as they arrive.

save           `save_video`, which chooses a writer by the file's name
ffmpeg, gif    the writers of video and of animated GIF
sequence       the names of numbered images
"""
