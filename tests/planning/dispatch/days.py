"""A planned morning in the synthetic town, with a request for every reason to leave one out."""

from detour.api.plan import plan_instances
from tests.instances.towns import WORKERS, read_files

REQUESTS = """request_id,attraction,lat,lon,reward,opens,closes,service_s,posted
first,a0,,,10,09:00,09:10,60,
second,a2,,,20,09:30,09:45,60,
third,a3,,,30,10:00,11:00,60,
past,a1,,,5,07:00,09:01,60,
evening,a1,,,5,18:00,19:00,60,
island,Island,,,50,09:00,12:00,60,
far,,48.1,11.9,1,09:00,12:00,60,
remote,,49.5,11.5,500,09:00,12:00,60,
news,a4,,,7,09:00,11:00,60,09:20
"""
TWO_WORKERS = WORKERS + "bo,48.09,11.5,48.17,11.5,09:05,12:00\n"


def plan_day(town, folder, requests=REQUESTS, workers=WORKERS, algorithms="dp"):
    instances = read_files(town, folder, requests, workers)
    return instances, plan_instances(instances, folder / "plans", algorithms=algorithms, jobs=1)
