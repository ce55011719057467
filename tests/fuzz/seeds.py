"""Small sound inputs of every kind, all made up."""


def _rows(*lines):
    return [line.split(",") for line in lines]


# fmt: off
STATIONS = _rows(
    "station_id,name,lat,lon,capacity,opened,in_service",
    "1,North Gate,48.860,2.350,20,2020-01-15,yes",
    "2,Old Mill,48.850,2.360,15,2021-06-20,yes",
    "3,Fish Market,48.850,2.350,,,no",
)
STATION_POINTS = _rows("name,position,docks", "North Gate,48.86 2.35,20", "Old Mill,POINT (2.36 48.85),15")
CAPACITIES = _rows("station_id,capacity", "1,30", "3,12")
TRIPS = _rows(
    "trip_id,start_time,end_time,duration,start_station_id,start_station_name,end_station_id,"
    "start_lat,start_lon,end_lat,end_lon,member",
    "a,2024-05-06 08:00:00,2024-05-06 08:10:00,600,1,North Gate,2,48.86,2.35,48.85,2.36,member",
    "b,2024-05-06 09:00:00,2024-05-06 09:20:00,1200,2,Old Mill,3,48.85,2.36,48.85,2.35,casual",
    "c,2024-10-27 02:50:00,2024-10-27 02:05:00,900,3,Fish Market,1,48.85,2.35,48.86,2.35,member",
)
TRIPS_BY_DATE = _rows(
    "start date,start time,duration,from station,to station,bike",
    "13/05/2024,8:00 AM,0:10:00,North Gate,Old Mill,7",
    "14/05/2024,11:55 PM,0:20:00,Old Mill,Fish Market,8",
)
STATUS = _rows(
    "time,station_id,bikes,docks,state",
    "2024-05-06 08:00,1,5,15,open", "2024-05-06 08:00,3,0,9,closed", "2024-10-27 02:30,1,6,14,open",
)
STATUS_WIDE = _rows("time,1,2,3", "1715000000,4,5,6", "1715000600,3,,7", "1715001200,2,5,8")
OUTAGES = _rows(
    "station_id,state,start,end",
    "1,empty,2024-05-06 08:00,2024-05-06 09:00", "2,full,2024-10-27 02:40,2024-10-27 02:10",
)
WEATHER = _rows(
    "time,station,temperature,precipitation,wind_speed,humidity,conditions",
    "2024-05-06 08:00,A,12.5,0,10,60,Clear", "2024-05-06 09:00,A,13,T,12,65,Rain",
    "2024-10-27 02:00,A,7,1.5,20,90,",
)
WEATHER_DAILY = _rows("date,tmin,tmax,prcp,minutes", "2024-05-06,8,17,0,1440", "2024-05-07,9,15,4.2,1440")
WEATHER_NOAA = _rows(
    "DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyPrecipitation",
    "2024-05-06T08:51:00,FM-15,55,0.01", "2024-05-06T09:51:00,FM-15,57s,T", "2024-05-06T23:59:00,SOD,,",
)
EVENTS = _rows(
    "start,end,name,lat,lon", "2024-05-06 18:00,2024-05-06 21:00,Match,48.86,2.35", "2024-05-07,,Fair,,"
)
LANGUAGES = _rows("English,Nederlands", "Truck {n},Wagen {n}", "Notes,Notities")
VEHICLES = _rows(
    "time,bike_id,station_id,lat,lon,bike_type,battery,is_disabled",
    "2024-05-06 08:00,a,1,,,electric,55%,no",
    "2024-05-06 08:00,b,,48.855,2.355,scooter,5,no",
    "2024-05-06 08:00,c,1,,,classic,,yes",
    "2024-05-06 08:00,,2,,,,,",
)
VISITS = _rows(
    "time,truck,station_id,found,left,departed,load,skipped,run,stop",
    "2024-05-06T22:10:05+02:00,1,1,18,10,2024-05-06T22:17:00+02:00,8,,0001-shift,1",
    "2024-05-06 22:30,Van B,Old Mill,,,,,Road closed,,",
    "2024-05-06 22:12,1,1,17,10,,,,,",
)
VISITS_BY_DATE = _rows(
    "date,arrived,departed,station,found,left", "13/05/2024,23:55,0:04,2,3,9", "14/05/2024,0:20,,3,9,5"
)
COMMUTERS = _rows(
    "commuter_id,origin_lat,origin_lon,destination_lat,destination_lon,earliest_departure,latest_arrival,"
    "max_minutes,can_drive",
    "c1,48.85,2.30,48.90,2.45,07:30,08:45,60,yes", "c1,48.90,2.45,48.85,2.30,17:00,18:15,60,yes",
    "c2,48.84,2.31,48.90,2.45,2:00 pm,15h00,,", "c2,48.90,2.45,48.84,2.31,23:30,00:30,,",
)
STAFF = _rows(
    "employee,home_lat,home_lon,work_lat,work_lon,start,end,drives_today",
    "Ann,48.85,2.30,48.90,2.45,08:00,16:30,yes", "Bo,48.84,2.31,48.90,2.45,22:00,06:00,",
)
FLOWS = _rows(
    "home_lat,home_lon,work_lat,work_lon,commuters,drives_today",
    "48.85,2.30,48.90,2.45,120,0.8", "48.84,2.31,48.90,2.45,15,",
)
FLOW_PAIRS = _rows("h_geocode,w_geocode,S000", "060590001001001,060590002001001,3", "6059000200,1,2")
FLOW_MATRIX = _rows(",1,06059000200", "1,0,5", "06059000200,6,")
ZONES = _rows("geoid,lat,lon", "06059000100,48.85,2.30", "06059000200,48.90,2.45", "1,48.8,2.2")
POPULATION = _rows("id,lat,lon,population,jobs", "a,48.85,2.30,1200,40", "b,48.90,2.45,300,")
WORKPLACES = _rows("name,lat,lon,jobs", "Brickworks,48.90,2.45,250", "Dairy,48.91,2.44,80")
TRAVEL_PAIRS = _rows("from,to,time,km", "1,2,300,1.5", "2,1,320,1.6", "1,3,200,")
TRAVEL_SQUARE = _rows("minutes,1,2,3", "1,0,5,4", "2,6,0,", "3,4,3,0")

GTFS = {
    "agency": _rows("agency_name,agency_timezone", "Made-up Rail,Europe/Paris"),
    "stops": _rows(
        "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station",
        "S,Hill,48.85,2.30,1,", "a,Hill 1,48.85,2.30,0,S", "b,Ford,48.87,2.35,,", "c,Bay,48.90,2.45,0,",
    ),
    "routes": _rows("route_id,route_short_name,route_long_name,route_type", "r,R,Hill to Bay,2"),
    "trips": _rows("route_id,service_id,trip_id,trip_headsign", "r,week,t1,Bay", "r,week,t2,Hill"),
    "stop_times": _rows(
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,shape_dist_traveled",
        "t1,23:50:00,23:50:00,a,1,0,0", "t1,,,b,2,,4", "t1,24:20:00,24:21:00,c,3,1,12",
        "t2,8:00:00,8:00:00,c,1,,", "t2,8:30:00,8:30:00,a,2,,",
    ),
    "calendar": _rows(
        "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
        "week,1,1,1,1,1,0,0,20240101,20241231",
    ),
    "calendar_dates": _rows("service_id,date,exception_type", "week,20240501,2", "week,20240504,1"),
    "frequencies": _rows("trip_id,start_time,end_time,headway_secs", "t2,06:00:00,09:00:00,1800"),
    "transfers": _rows("from_stop_id,to_stop_id,transfer_type,min_transfer_time", "S,S,2,120", "b,c,3,"),
}

GBFS_INFORMATION = {
    "last_updated": 1715000000,
    "data": {"stations": [
        {"station_id": "1", "name": [{"text": "North Gate", "language": "en"}], "lat": 48.86, "lon": 2.35},
        {"station_id": "2", "name": "Old Mill", "short_name": "M", "lat": 48.85, "lon": 2.36, "capacity": 15,
         "is_virtual_station": False},
    ]},
}
GBFS_STATUS = {
    "last_updated": "2024-05-06T08:00:00+02:00",
    "data": {"stations": [
        {"station_id": "1", "num_bikes_available": 4, "num_docks_available": 9, "last_reported": 1715000000},
        {"station_id": "3", "num_bikes_available": 0, "num_bikes_disabled": 1, "is_renting": True},
    ]},
}
_RING = [[2.35, 48.85], [2.36, 48.85], [2.36, 48.86], [2.35, 48.85]]
GEOJSON = {
    "type": "FeatureCollection",
    "crs": {"type": "name", "properties": {"name": "EPSG:4326"}},
    "features": [
        {"type": "Feature", "id": number, "properties": {"name": f"Made-up {kind}", "capacity": 12},
         "geometry": {"type": kind, "coordinates": coordinates}}
        for number, (kind, coordinates) in enumerate(
            [("Point", [2.35, 48.86]), ("Polygon", [_RING]), ("MultiLineString", [_RING[:2]])]
        )
    ],
}

_NODES = {1: (2.35, 48.85), 2: (2.36, 48.85), 3: (2.36, 48.86), 4: (2.35, 48.86)}
_WAYS = {
    10: ([1, 2, 3], {"highway": "residential", "name": "Mill Lane", "maxspeed": "30"}),
    11: ([3, 4, 1], {"highway": "primary", "oneway": "yes"}),
    12: ([1, 3], {"highway": "service"}),
    13: ([1, 2, 4, 1], {"leisure": "park"}),
}
_RELATIONS = {
    20: ([("way", 10, "from"), ("node", 3, "via"), ("way", 12, "to")],
         {"type": "restriction", "restriction": "no_left_turn"}),
    21: ([("way", 11, "from"), ("way", 12, "via"), ("way", 10, "to")],
         {"type": "restriction", "restriction": "only_right_turn"}),
    22: ([("way", 10, "outer"), ("way", 11, "outer")], {"type": "multipolygon", "natural": "water"}),
}
OVERPASS = {"elements": [
    *({"type": "node", "id": key, "lon": lon, "lat": lat} for key, (lon, lat) in _NODES.items()),
    {"type": "node", "id": 5, "lon": 2.37, "lat": 48.85, "tags": {"barrier": "bollard"}},
    *({"type": "way", "id": key, "nodes": nodes, "tags": tags} for key, (nodes, tags) in _WAYS.items()),
    {"type": "way", "id": 14, "nodes": [2, 5], "tags": {"highway": "tertiary"},
     "geometry": [{"lon": 2.36, "lat": 48.85}, {"lon": 2.37, "lat": 48.85}]},
    *({"type": "relation", "id": key, "tags": tags,
       "members": [{"type": kind, "ref": ref, "role": role} for kind, ref, role in members]}
      for key, (members, tags) in _RELATIONS.items()),
]}
GRAPHML = "\n".join([
    '<graphml><key id="d0" attr.name="crs"/><graph edgedefault="directed">',
    '<data key="d0">epsg:4326</data>',
    *(f'<node id="{key}"><data key="x">{lon}</data><data key="y">{lat}</data></node>'
      for key, (lon, lat) in _NODES.items()),
    '<edge source="1" target="3"><data key="highway">residential</data><data key="osmid">10</data>'
    '<data key="geometry">LINESTRING (2.35 48.85, 2.36 48.85, 2.36 48.86)</data></edge>',
    "<edge source=\"3\" target=\"1\"><data key=\"highway\">['primary', 'service']</data>"
    '<data key="oneway">False</data><data key="osmid">[11, 12]</data><data key="name">Quay</data></edge>',
    "</graph></graphml>",
])
PROBLEM = {
    "objective": "total", "stop_time": 30, "bike_time": 10, "split": True, "failure_cost": 600,
    "travel": [[0, 60, 90], [70, 0, 40], [80, 50, 0]],
    "places": [
        {"id": "depot"},
        {"id": "a", "bikes": 14, "capacity": 15, "min": 4, "max": 9, "broken": 1, "opens": 0, "closes": 5000},
        {"id": "b", "capacity": 2, "min": 1, "max": 2, "must_visit": True, "trucks": [0],
         "failures": [3, 1, 2]},
    ],
    "trucks": [
        {"capacity": 20, "load": 0, "start": 0, "end": 0, "shift": 9000, "begins": 0},
        {"capacity": 5, "break_after": 200, "break_time": 60, "locked": [{"place": 1, "change": -2}]},
    ],
}
# fmt: on


def _xml_element(element):
    attributes = "".join(f' {key}="{element[key]}"' for key in ("id", "lon", "lat") if key in element)
    parts = [f'<nd ref="{node}"/>' for node in element.get("nodes", [])]
    parts += [
        '<member type="{type}" ref="{ref}" role="{role}"/>'.format(**m) for m in element.get("members", [])
    ]
    parts += [f'<tag k="{key}" v="{value}"/>' for key, value in element.get("tags", {}).items()]
    return f"<{element['type']}{attributes}>{''.join(parts)}</{element['type']}>"


OSM_XML = "\n".join(
    [
        '<?xml version="1.0" encoding="UTF-8"?><osm version="0.6">',
        *map(_xml_element, OVERPASS["elements"]),
        "</osm>",
    ]
)
GEOFENCES = {
    "data": {
        "geofencing_zones": {
            "features": [
                {
                    "geometry": {
                        "type": "Polygon",
                        "coordinates": [[[2.3, 48.8], [east, 48.8], [2.3, 48.9], [2.3, 48.8]]],
                    },
                    "properties": {"rules": [{"ride_end_allowed": east < 2.45}]},
                }
                for east in (2.4, 2.5)
            ]
        },
        "global_rules": [{"ride_end_allowed": False}],
    }
}
