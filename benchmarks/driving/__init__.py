"""Does the car drive safely in closed loop, with noise, delay and model error?"""
