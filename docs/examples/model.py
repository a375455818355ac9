"""A unit with one hovering track, which it correlates. Run: python3 model.py PORT"""
import json, math, socket, sys

SECOND = 1_000_000
TRACK = {"tn": "03000", "quality": 7, "latitude": 55.0, "longitude": 3.0, "course": 0, "speed": 0}

def is_beside(fields):
    north = (fields["latitude"] - TRACK["latitude"]) * 111_000
    east = (fields["longitude"] - TRACK["longitude"]) * 111_000 * math.cos(math.radians(55))
    return math.hypot(north, east) < 1000

def react(time, message):
    fields = message["fields"]
    if message["type"] == "J3.2":
        streak[fields["tn"]] = streak.get(fields["tn"], 0) + 1 if is_beside(fields) else 0
        if streak[fields["tn"]] == 2:  # The second report inside the window: correlate, and drop ours.
            agenda[:] = [(time + SECOND, "J7.2", {"retained_tn": fields["tn"], "dropped_tn": TRACK["tn"]}),
                         (time + 2 * SECOND, "J7.0", {"tn": TRACK["tn"], "action": "drop"})]
    elif message["type"] == "J7.0" and streak.pop(fields["tn"], 0) >= 2:  # Theirs has gone: ours again.
        agenda.append((time + SECOND, "J3.2", TRACK))

def answer(request):
    time = request.get("time")
    due = [entry for entry in agenda if entry[0] == time]
    if request["op"] == "output":
        return {"out": [{"unit": "00020", "type": type, "fields": fields} for _, type, fields in due]}
    if request["op"] == "finalize":
        return {}
    if request["op"] == "transition":
        agenda[:] = [entry for entry in agenda if entry not in due]
        agenda.extend((time + 12 * SECOND, "J3.2", TRACK) for entry in due if entry[1] == "J3.2")
        for message in request["in"]:
            react(time, message)
    return {"next": min((entry[0] for entry in agenda), default=None)}

server = socket.create_server(("127.0.0.1", int(sys.argv[1])))
while True:
    agenda, streak = [(SECOND, "J3.2", TRACK)], {}  # What is to be sent when; reports in a row, by track.
    with server.accept()[0] as connection, connection.makefile("rb") as lines:
        for line in lines:
            connection.sendall(json.dumps(answer(json.loads(line))).encode() + b"\n")
